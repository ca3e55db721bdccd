import { type KeyObject, verify } from 'node:crypto';
import { essential } from '../../common/lazy.js';
import type { Algorithm } from '../../options/auth.options.js';

const jws = essential(async () => (await import('jws')).default);

const strategy = essential(async () => new (await import('./jwt.strategy.js')).JwtStrategy());

/** Passport is loaded for the first token that it has to check. */
export async function isSignedBy(token: string, key: KeyObject): Promise<boolean> {
  return (await strategy()).isSignedBy(token, key);
}

/** For what jsonwebtoken does not know: EdDSA, and a header that names its algorithm by a URI. */
export async function isSignedAs(
  token: string,
  key: KeyObject,
  algorithm: Algorithm | 'EdDSA',
): Promise<boolean> {
  const end = token.lastIndexOf('.');
  if (algorithm === 'EdDSA') {
    const signature = Buffer.from(token.slice(end + 1), 'base64url');
    return verify(null, Buffer.from(token.slice(0, end)), key, signature);
  }
  const library = await jws();
  try {
    return library.verify(token, algorithm, key as never);
  } catch {
    return false;
  }
}
