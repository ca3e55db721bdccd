// Tokens as a login would write them, without the cost of a password for each.
import { createHmac, generateKeyPairSync, randomBytes, randomUUID, sign } from 'node:crypto';
import { promisify } from 'node:util';
import type { Login } from './data.js';
import { ISSUER } from './host/protocol.js';

const LIFETIME_SECONDS = 900;
/** Makes an HS256 token as long as an RS256 one. */
const PADDING = 'x'.repeat(224);

const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });

export const RS256 = {
  algorithm: 'RS256',
  signingKey: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
} as const;

export const HS256 = { algorithm: 'HS256', signingKey: randomBytes(32).toString('hex') } as const;

function unsigned(alg: string, kid: string, login: Login, padding = ''): string {
  const { id: sub, sessionId: sid, username: name, role } = login;
  const iat = Math.floor(Date.now() / 1000);
  const claims = {
    iss: ISSUER,
    aud: ISSUER,
    sub,
    iat,
    nbf: iat,
    exp: iat + LIFETIME_SECONDS,
    jti: randomUUID() + padding,
    sid,
    name,
    roles: [role, 'member'],
  };
  const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString('base64url');
  return `${encode({ alg, typ: 'JWT', kid })}.${encode(claims)}`;
}

export async function signRs256(kid: string, login: Login): Promise<string> {
  const text = unsigned('RS256', kid, login);
  const signature = await promisify(sign)('sha256', Buffer.from(text), privateKey);
  return `${text}.${signature.toString('base64url')}`;
}

export function signHs256(kid: string, login: Login): string {
  const text = unsigned('HS256', kid, login, PADDING);
  return `${text}.${createHmac('sha256', HS256.signingKey).update(text).digest('base64url')}`;
}
