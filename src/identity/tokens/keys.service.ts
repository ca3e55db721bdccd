import { Injectable } from '@nestjs/common';
import type { Actor } from '../../authorization/engine/principal.js';
import { notFound, ProblemException, unavailable } from '../../common/problem.exception.js';
import { quote } from '../../common/text.js';
import { AuthSettings } from '../../options/auth.settings.js';
import { audit } from '../../storage/audit/audit.js';
import { Database } from '../../storage/database/database.js';
import type { Sql } from '../../storage/database/sql.js';
import { Maintenance } from '../../storage/maintenance.js';
import { AccessWriter } from '../../storage/sync/access.writer.js';
import { startWriting } from '../../storage/sync/rehearsal.js';
import { lockRevision } from '../../storage/sync/revision.js';
import { generateSigningKey } from './algorithms.js';
import { KeyRing } from './key-ring.js';
import {
  describeKey,
  insertKey,
  openStoredKeys,
  readKeys,
  type SigningKeyRow,
} from './key.store.js';
import type { KeyInfo } from './keys.schema.js';
import { keyId, OwnKeys, type SigningKey } from './own-keys.js';

/** How long a replica may go on signing after it last said that it does. It says so each minute. */
const SIGNING_NOTICE_SECONDS = 180;
const MAX_KEYS = 100;

/** The life of the signing keys: created, rotated, retired and deleted. */
@Injectable()
export class KeysService {
  constructor(
    private readonly database: Database,
    private readonly writer: AccessWriter,
    private readonly ring: KeyRing,
    private readonly own: OwnKeys,
    private readonly settings: AuthSettings,
    maintenance: Maintenance,
  ) {
    if (settings.issuesTokens) maintenance.add((sql) => this.retire(sql));
  }

  /** At the start: proves the secret before anything is written, and sees that a key exists. */
  async provision(): Promise<void> {
    const spare = this.ring.choose(await this.database.run(readKeys))
      ? undefined
      : await this.next();
    await this.database.transaction(async (sql) => {
      await lockRevision(sql);
      const rows = await readKeys(sql);
      await openStoredKeys(sql, rows, this.settings.options, this.own.signing);
      if (!this.ring.choose(rows)) await this.add(sql, 'system', spare ?? (await this.next()), 0);
      await this.keepCurrent(sql);
    });
  }

  /** The key for a new token. Makes one if the last was deleted behind the module's back. */
  async signingKey(): Promise<SigningKey> {
    if (!this.settings.issuesTokens)
      throw unavailable('Logins of the module\'s own need the option "secret".');
    if (!this.ring.signing() && !this.own.signing) {
      const key = await this.next();
      await this.writer.write('system', async (sql) => {
        if (!this.ring.choose(await readKeys(sql))) await this.add(sql, 'system', key, 0);
      });
    }
    const key = this.ring.signing();
    if (key) return key;
    throw unavailable('The configured signing key was deleted. Restart with another.');
  }

  async list(): Promise<KeyInfo[]> {
    return this.describe(await this.database.run(readKeys));
  }

  /** Adds a key that is published now and signs after `activateIn` seconds. */
  async rotate(actor: Actor, activateIn: number): Promise<KeyInfo | undefined> {
    if (this.own.signing) throw configuredKey();
    const key = await this.next();
    return this.writer.write(actor, async (sql) => {
      if ((await readKeys(sql)).length >= MAX_KEYS) {
        const detail = `There are ${MAX_KEYS} keys already. Delete one, or let the old ones retire.`;
        throw new ProblemException(409, 'too_many_keys', detail);
      }
      await this.add(sql, actor, key, activateIn);
      return this.describe(await readKeys(sql)).find(({ kid }) => kid === key.kid);
    });
  }

  /** Ends every token of a key. Where that key was signing, a new one takes over at once. */
  async delete(actor: Actor, kid: string): Promise<void> {
    if (kid === this.own.signing?.kid) throw configuredKey();
    const spare = await this.next();
    await this.writer.write(actor, async (sql) => {
      const before = this.describe(await readKeys(sql)).find((key) => key.kid === kid);
      if (!before) throw notFound(`key ${quote(kid)}`);
      startWriting(sql);
      await sql.queue`DELETE FROM authz.signing_keys WHERE kid = ${kid}`;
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
      WHERE kid = ${this.ring.choose(await readKeys(sql))?.kid}`;
  }

  private async next(): Promise<SigningKey> {
    const { signing, algorithm } = this.own;
    if (signing) return signing;
    const bound = { key: await generateSigningKey(algorithm), algorithm };
    return { ...bound, kid: keyId(bound) };
  }

  private async add(sql: Sql, actor: Actor, signing: SigningKey, delay: number): Promise<void> {
    const { kid, algorithm } = signing;
    const activatesAt = new Date(Date.now() + delay * 1000);
    startWriting(sql);
    await insertKey(sql, signing, this.settings.options.secret ?? '', {
      configured: signing === this.own.signing,
      activatesAt,
      keepSeconds: delay + this.keepSeconds,
    });
    const after = { kid, algorithm, activatesAt };
    await audit(sql, actor, { action: 'key.create', target: kid, after });
  }

  private describe(rows: readonly SigningKeyRow[]): KeyInfo[] {
    const active = this.ring.choose(rows);
    return rows.map((row) => describeKey(row, row === active));
  }
}

function configuredKey(): ProblemException {
  const detail = 'The signing key comes from the configuration. Change it there, and restart.';
  return new ProblemException(409, 'configured_key', detail);
}
