import type { KeyObject } from 'node:crypto';
import { Injectable, Logger } from '@nestjs/common';
import { AuthSettings } from '../../options/auth.settings.js';
import type { Sql } from '../../storage/database/sql.js';
import type { Changes, ReplicaView } from '../../storage/sync/change-log.js';
import { Replica } from '../../storage/sync/replica.js';
import { unseal } from './key-seal.js';
import { readKeys, type SigningKeyRow } from './key.store.js';
import { OwnKeys, type SigningKey, verifyingHalf } from './own-keys.js';

type Scheduled = Pick<SigningKeyRow, 'kid' | 'algorithm' | 'configured' | 'activatesAt'>;

interface HeldKey extends Scheduled {
  /** The half that verifies. */
  readonly key: KeyObject;
  /** What signs, where the key was generated. */
  readonly stored: KeyObject;
}

/** The signing keys that Postgres holds, in memory. */
@Injectable()
export class KeyRing implements ReplicaView {
  private readonly logger = new Logger('Keys');
  private keys = new Map<string, HeldKey>();

  constructor(
    private readonly own: OwnKeys,
    private readonly settings: AuthSettings,
    replica: Replica,
  ) {
    if (settings.issuesTokens) replica.watch(this);
  }

  verifying(kid: unknown): SigningKey | undefined {
    return typeof kid === 'string' ? this.keys.get(kid) : undefined;
  }

  all(): SigningKey[] {
    return [...this.keys.values()];
  }

  signing(): SigningKey | undefined {
    const held = this.choose([...this.keys.values()]);
    return held && (this.own.signing ?? { ...held, key: held.stored });
  }

  /** The key that this replica signs with: its configured one, or the newest whose time has come. */
  choose<Key extends Scheduled>(keys: readonly Key[]): Key | undefined {
    const { signing, algorithm } = this.own;
    if (signing) return keys.find((key) => key.kid === signing.kid);
    const usable = keys
      .filter((key) => !key.configured && key.algorithm === algorithm)
      .sort((a, b) => a.activatesAt.getTime() - b.activatesAt.getTime());
    return usable.findLast((key) => key.activatesAt.getTime() <= Date.now()) ?? usable[0];
  }

  async prepare(changes: Changes, sql: Sql): Promise<(() => void) | undefined> {
    if (!changes.key) return undefined;
    const { secret, previousSecret } = this.settings.options;
    const keys = new Map<string, HeldKey>();
    for (const row of (await readKeys(sql)).reverse()) {
      // While the secret is being changed, a replica on the old one keeps what it has opened.
      const stored =
        (await unseal(row.sealed, secret)) ??
        (await unseal(row.sealed, previousSecret)) ??
        this.keys.get(row.kid)?.stored;
      if (stored) keys.set(row.kid, { ...row, stored, key: verifyingHalf(stored) });
      else
        this.logger.error(`The key ${row.kid} was stored under another secret, and is left out.`);
    }
    return () => (this.keys = keys);
  }
}
