import {
  createPrivateKey,
  createPublicKey,
  createSecretKey,
  type JsonWebKey,
  type KeyObject,
} from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { types } from 'node:util';
import { ConfigurationError } from '../common/configuration.error.js';
import { decodeText } from '../common/decode-text.js';
import type { KeyInput } from '../options/auth.options.js';

export interface ReadKey {
  key: KeyObject;
  /** What a JWK says of itself. */
  alg?: string;
  kid?: string;
}

const MAX_FILE_BYTES = 64 * 1024;
const PEM = /-----BEGIN ([A-Z0-9 ]+)-----([^]*?)-----END \1-----/g;

function fileText(path: string): string | undefined {
  try {
    if (!statSync(path).isFile() || statSync(path).size > MAX_FILE_BYTES) return undefined;
  } catch {
    return undefined;
  }
  return decodeText(readFileSync(path)).trim();
}

/** Writes each block again, whatever became of its line breaks on the way through a shell. */
function fromPem(text: string): KeyObject {
  const blocks = [...text.matchAll(PEM)].map(([, label = '', body = '']) => {
    const lines = body.replace(/\\+[nr]|\s/g, '').match(/.{1,64}/g) ?? [];
    return `-----BEGIN ${label}-----\n${lines.join('\n')}\n-----END ${label}-----\n`;
  });
  const pem = blocks.join('');
  return pem.includes('PRIVATE KEY') ? createPrivateKey(pem) : createPublicKey(pem);
}

export function fromJwk(jwk: JsonWebKey): ReadKey {
  const input = { key: jwk, format: 'jwk' } as const;
  const key =
    jwk.kty === 'oct'
      ? createSecretKey(Buffer.from(jwk.k ?? '', 'base64url'))
      : (jwk.d ? createPrivateKey : createPublicKey)(input);
  const named = (value: unknown): string | undefined =>
    typeof value === 'string' && value ? value : undefined;
  return { key, alg: named(jwk.alg), kid: named(jwk.kid) };
}

function fromText(given: string): ReadKey {
  const text = fileText(given) ?? given;
  for (const form of [text, Buffer.from(text, 'base64').toString()]) {
    if (form.includes('-----BEGIN')) return { key: fromPem(form) };
    if (/^\s*\{[^]*"kty"/.test(form)) return fromJwk(JSON.parse(form) as JsonWebKey);
  }
  // A mistyped path must not become a secret that anyone could guess.
  if (text === given && /^(\.{0,2}\/|[A-Z]:\\)?[\w./\\ -]+\.(pem|key|jwk|json|txt)$/.test(text)) {
    throw new Error('no such file');
  }
  return { key: createSecretKey(Buffer.from(text)) };
}

/** Reads a key in any form that `KeyInput` lists. No error repeats any part of the input. */
export function readKey(input: KeyInput, option: string): ReadKey {
  try {
    if (types.isKeyObject(input)) return { key: input };
    if (typeof input === 'string') return fromText(input);
    if (!types.isUint8Array(input)) return fromJwk(input);
    const text = Buffer.from(input).toString();
    return /-----BEGIN|"kty"/.test(text) ? fromText(text) : { key: createSecretKey(input) };
  } catch {
    throw new ConfigurationError(
      'is not a key that can be read: it may be cut off or have a passphrase, or its file may ' +
        'be missing. Give a whole PEM, a JWK, or the path of a file with one.',
      option,
    );
  }
}

/** A JWE key of one of `sizes` bytes, written as text or in base64. */
export function readEncryptionKey(input: KeyInput, option: string, sizes: number[]): Uint8Array {
  const { key } = readKey(input, option);
  const bytes = key.type === 'secret' ? key.export() : Buffer.alloc(0);
  const text = bytes.toString();
  const decoded = /^[\w+/-]+={0,2}$/.test(text) ? [Buffer.from(text, 'base64')] : [];
  const fitting = [bytes, ...decoded].find((each) => sizes.includes(each.length));
  if (fitting) return new Uint8Array(fitting);
  throw new ConfigurationError(
    `must be ${sizes.join(' or ')} bytes, as text or base64. Make one with: openssl rand -base64 32`,
    option,
  );
}
