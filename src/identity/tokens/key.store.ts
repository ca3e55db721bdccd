import { ConfigurationError } from '../../common/configuration.error.js';
import { quote } from '../../common/text.js';
import type { Algorithm, AuthModuleOptions } from '../../options/auth.options.js';
import type { Sql } from '../../storage/database/sql.js';
import { seal, unseal } from './key-seal.js';
import type { KeyInfo } from './keys.schema.js';
import { type SigningKey, verifyingHalf } from './own-keys.js';

export interface SigningKeyRow {
  kid: string;
  algorithm: Algorithm;
  /** Given in the options. Only the half that verifies is stored, so other replicas can check. */
  configured: boolean;
  /** The key as a JWK, encrypted under the module's secret. */
  sealed: string;
  createdAt: Date;
  activatesAt: Date;
  /** When the last token that it can have signed expires. Replicas push it on while they sign. */
  keepUntil: Date;
}

interface Placement extends Pick<SigningKeyRow, 'configured' | 'activatesAt'> {
  keepSeconds: number;
}

/** Newest first. */
export function readKeys(sql: Sql): Promise<SigningKeyRow[]> {
  return sql.rows<SigningKeyRow>`
    SELECT kid, algorithm, configured, sealed, created_at AS "createdAt",
      activates_at AS "activatesAt", keep_until AS "keepUntil"
    FROM authz.signing_keys ORDER BY created_at DESC`;
}

export async function insertKey(
  sql: Sql,
  { kid, algorithm, key }: SigningKey,
  secret: string,
  { configured, activatesAt, keepSeconds }: Placement,
): Promise<void> {
  const sealed = await seal(configured ? verifyingHalf(key) : key, secret);
  await sql.rows`
    INSERT INTO authz.signing_keys (kid, algorithm, configured, sealed, activates_at, keep_until)
    VALUES (${kid}, ${algorithm}, ${configured}, ${sealed}, ${activatesAt},
      now() + make_interval(secs => ${keepSeconds}))`;
}

/**
 * Proves that the options open every stored key and contradict none, and moves the keys that are
 * under the previous secret to the current one. The caller's transaction makes it all or nothing.
 */
export async function openStoredKeys(
  sql: Sql,
  rows: readonly SigningKeyRow[],
  { secret = '', previousSecret }: AuthModuleOptions,
  configured: SigningKey | undefined,
): Promise<void> {
  for (const { kid, algorithm, sealed } of rows) {
    const current = await unseal(sealed, secret);
    const key = current ?? (await unseal(sealed, previousSecret));
    if (!key) {
      throw new ConfigurationError(
        'does not open the stored signing keys; nothing was changed. Use the secret that ' +
          'they were stored with, or give that one as the previous secret to change it.',
        'secret',
      );
    }
    const contradicts =
      kid === configured?.kid &&
      (algorithm !== configured.algorithm ||
        !verifyingHalf(key).equals(verifyingHalf(configured.key)));
    if (contradicts) {
      const fault = `has the kid ${quote(kid)} of another key or algorithm. Give it a new kid.`;
      throw new ConfigurationError(fault, 'tokens.signingKey');
    }
    if (current) continue;
    await sql.rows`UPDATE authz.signing_keys SET sealed = ${await seal(key, secret)} WHERE kid = ${kid}`;
  }
}

export function describeKey(row: SigningKeyRow, isActive: boolean): KeyInfo {
  const waiting = row.activatesAt.getTime() > Date.now();
  const status = isActive ? 'active' : waiting ? 'pending' : 'retiring';
  return {
    kid: row.kid,
    algorithm: row.algorithm,
    status,
    source: row.configured ? 'configured' : 'generated',
    createdAt: row.createdAt.toISOString(),
    activatesAt: row.activatesAt.toISOString(),
    retiresAt: status === 'retiring' ? row.keepUntil.toISOString() : null,
  };
}
