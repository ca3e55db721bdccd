import { essential } from '../../common/lazy.js';

// RFC 6238 with what every authenticator app supports: SHA-1, six digits, 30 seconds.

const otpauth = essential(() => import('otpauth'));

const SECRET_BYTES = 20;
/** The codes just before and after the present one also pass, for slow fingers and phone clocks. */
const WINDOW = 1;

/** A new secret in base32, and the `otpauth://` URI that an app reads from a QR code. */
export async function newTotp(
  issuer: string,
  account: string,
): Promise<{ secret: string; uri: string }> {
  const { Secret, TOTP } = await otpauth();
  const secret = new Secret({ size: SECRET_BYTES });
  // In the URI's label, a colon separates the issuer from the account.
  const [shownIssuer, label] = [issuer, account].map((name) => name.replaceAll(':', ' '));
  return {
    secret: secret.base32,
    uri: new TOTP({ issuer: shownIssuer, label, secret }).toString(),
  };
}

/** The time step that `code` belongs to, or undefined for a wrong code. */
export async function stepOf(
  secret: string,
  code: string,
  timestamp: number = Date.now(),
): Promise<number | undefined> {
  if (!/^\d{6}$/.test(code)) return undefined;
  const { TOTP } = await otpauth();
  const delta = TOTP.validate({ token: code, secret, timestamp, window: WINDOW });
  return delta === null ? undefined : TOTP.counter({ timestamp }) + delta;
}

/** Another system's base32 secret of 80 to 1,280 bits in its plain form, or undefined if it is none. */
export function readTotpSecret(text: string): string | undefined {
  return /^([A-Z2-7]{16,256})={0,6}$/.exec(text.replace(/[\s-]/g, '').toUpperCase())?.[1];
}
