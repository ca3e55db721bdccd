import { Injectable } from '@nestjs/common';
import { audit } from '../audit/audit.js';
import type { Actor } from '../authorization/principal.js';
import { ConfigurationError } from '../common/configuration.error.js';
import { notFound, ProblemException, unavailable } from '../common/problem.exception.js';
import { quote } from '../common/text.js';
import { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
import { AuthSettings } from '../options/auth.settings.js';
import { AccessWriter } from '../sync/access.writer.js';
import { generateSigningKey } from './algorithms.js';
import { KeyRing } from './key-ring.js';
import { seal, unseal } from './key-seal.js';
import type { KeyInfo } from './keys.schema.js';
import { keyId, OwnKeys, type SigningKey, verifyingHalf } from './own-keys.js';
import { SigningKeyEntity, type SigningKeyRow } from './signing-key.entity.js';

/** How long a replica may go on signing after it last said that it does. It says so each minute. */
const SIGNING_NOTICE_SECONDS = 180;
const MAX_KEYS = 100;

function readRows(sql: Sql): Promise<SigningKeyRow[]> {
  return sql.entities.find(SigningKeyEntity, { order: { createdAt: 'DESC' } });
}

/** The life of the signing keys: created, rotated, retired and deleted. */
@Injectable()
export class KeysService {
  constructor(
    private readonly database: Database,
    private readonly writer: AccessWriter,
    private readonly ring: KeyRing,
    private readonly own: OwnKeys,
    private readonly settings: AuthSettings,
  ) {}

  /** At the start: proves the secret before anything is written, and sees that a key exists. */
  async provision(): Promise<void> {
    const { secret = '', previousSecret } = this.settings.options;
    const spare = this.ring.choose(await this.database.run(readRows))
      ? undefined
      : await this.next();
    await this.database.transaction(async (sql) => {
      await sql.rows`SELECT FROM authz.revision FOR UPDATE`;
      const rows = await readRows(sql);
      for (const { kid, sealed } of rows) {
        const current = await unseal(sealed, secret);
        const key = current ?? (await unseal(sealed, previousSecret));
        if (!key) {
          throw new ConfigurationError(
            'does not open the stored signing keys; nothing was changed. Use the secret that ' +
              'they were stored with, or give that one as the previous secret to change it.',
            'secret',
          );
        }
        const { signing } = this.own;
        if (kid === signing?.kid && !verifyingHalf(key).equals(verifyingHalf(signing.key))) {
          const fault = `has the kid ${quote(kid)} of another stored key. Give it a new kid.`;
          throw new ConfigurationError(fault, 'tokens.signingKey');
        }
        if (current) continue;
        await sql.entities.update(SigningKeyEntity, { kid }, { sealed: await seal(key, secret) });
      }
      if (!this.ring.choose(rows)) await this.add(sql, 'system', spare ?? (await this.next()), 0);
      await this.keepCurrent(sql);
    });
  }

  /** The key for a new token. Makes one if the last was deleted behind the module's back. */
  async signingKey(): Promise<SigningKey> {
    if (!this.ring.signing() && !this.own.signing) {
      const key = await this.next();
      await this.writer.write(async (sql) => {
        if (!this.ring.choose(await readRows(sql))) await this.add(sql, 'system', key, 0);
      });
    }
    const key = this.ring.signing();
    if (key) return key;
    throw unavailable('The configured signing key was deleted. Restart with another.');
  }

  async list(): Promise<KeyInfo[]> {
    return this.describe(await this.database.run(readRows));
  }

  /** Adds a key that is published now and signs after `activateIn` seconds. */
  async rotate(actor: Actor, activateIn: number): Promise<KeyInfo | undefined> {
    if (this.own.signing) throw configuredKey();
    const key = await this.next();
    return this.writer.write(async (sql) => {
      if ((await sql.entities.count(SigningKeyEntity)) >= MAX_KEYS) {
        const detail = `There are ${MAX_KEYS} keys already. Delete one, or let the old ones retire.`;
        throw new ProblemException(409, 'too_many_keys', detail);
      }
      await this.add(sql, actor, key, activateIn);
      return this.describe(await readRows(sql)).find(({ kid }) => kid === key.kid);
    });
  }

  /** Ends every token of a key. Where that key was signing, a new one takes over at once. */
  async delete(actor: Actor, kid: string): Promise<void> {
    if (kid === this.own.signing?.kid) throw configuredKey();
    const spare = await this.next();
    await this.writer.write(async (sql) => {
      const before = this.describe(await readRows(sql)).find((key) => key.kid === kid);
      if (!before) throw notFound(`key ${quote(kid)}`);
      await sql.entities.delete(SigningKeyEntity, { kid });
      await audit(sql, actor, { action: 'key.delete', target: kid, before });
      if (before.status === 'active') await this.add(sql, actor, spare, 0);
    });
  }

  /** Says that this replica still signs with its key, then drops keys whose tokens have expired. */
  async retire(sql: Sql): Promise<void> {
    await this.keepCurrent(sql);
    await sql.rows`DELETE FROM authz.signing_keys WHERE keep_until < now()`;
  }

  private get keepSeconds(): number {
    return SIGNING_NOTICE_SECONDS + this.settings.accessTokenTtl + this.settings.clockSkew;
  }

  private async keepCurrent(sql: Sql): Promise<void> {
    await sql.rows`
      UPDATE authz.signing_keys
      SET keep_until = greatest(keep_until, now() + make_interval(secs => ${this.keepSeconds}))
      WHERE kid = ${this.ring.choose(await readRows(sql))?.kid}`;
  }

  private async next(): Promise<SigningKey> {
    const { signing, algorithm } = this.own;
    if (signing) return signing;
    const bound = { key: await generateSigningKey(algorithm), algorithm };
    return { ...bound, kid: keyId(bound) };
  }

  private async add(sql: Sql, actor: Actor, signing: SigningKey, delay: number): Promise<void> {
    const { kid, algorithm, key } = signing;
    const configured = signing === this.own.signing;
    const sealed = await seal(
      configured ? verifyingHalf(key) : key,
      this.settings.options.secret ?? '',
    );
    const activatesAt = new Date(Date.now() + delay * 1000);
    await sql.rows`
      INSERT INTO authz.signing_keys (kid, algorithm, configured, sealed, activates_at, keep_until)
      VALUES (${kid}, ${algorithm}, ${configured}, ${sealed}, ${activatesAt},
        now() + make_interval(secs => ${delay + this.keepSeconds}))`;
    const after = { kid, algorithm, activatesAt };
    await audit(sql, actor, { action: 'key.create', target: kid, after });
  }

  private describe(rows: readonly SigningKeyRow[]): KeyInfo[] {
    const active = this.ring.choose(rows);
    return rows.map((row) => {
      const waiting = row.activatesAt.getTime() > Date.now();
      const status = row === active ? 'active' : waiting ? 'pending' : 'retiring';
      return {
        kid: row.kid,
        algorithm: row.algorithm,
        status,
        source: row.configured ? 'configured' : 'generated',
        createdAt: row.createdAt.toISOString(),
        activatesAt: row.activatesAt.toISOString(),
        retiresAt: status === 'retiring' ? row.keepUntil.toISOString() : null,
      };
    });
  }
}

function configuredKey(): ProblemException {
  const detail = 'The signing key comes from the configuration. Change it there, and restart.';
  return new ProblemException(409, 'configured_key', detail);
}
