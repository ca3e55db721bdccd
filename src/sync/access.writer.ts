import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { within } from '../common/deadline.js';
import { WorkQueue } from '../common/work-queue.js';
import { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
import { Replica } from './replica.js';

const MAX_PAUSE_MS = 25;

interface Horizon {
  revision: number;
  /** The longest lease of any replica that may still be deciding. */
  longestMs: number;
}

async function readHorizon(sql: Sql): Promise<Horizon> {
  const row = await sql.row<Horizon>`
    SELECT value::float8 AS revision,
      (SELECT coalesce(max(lease_ms), 0) FROM authz.replicas
       WHERE lease_until > clock_timestamp()) AS "longestMs"
    FROM authz.revision`;
  if (!row) throw new Error('The revision table has lost its row.');
  return row;
}

/** The one way to change access: a transaction that returns once every replica enforces it. */
@Injectable()
export class AccessWriter {
  // Writers take turns anyway. Waiting here leaves the connections to requests.
  private readonly turns = new WorkQueue('changes', 2, 1000);

  constructor(
    private readonly database: Database,
    private readonly replica: Replica,
  ) {}

  /** Writes run one at a time across all replicas, so what `work` checks stays true as it writes. */
  async write<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    const [result, horizon] = await this.turns.run(() =>
      this.database.transaction(async (sql) => {
        await sql.rows`SELECT FROM authz.revision FOR UPDATE`;
        return [await work(sql), await readHorizon(sql)] as const;
      }),
    );
    await this.waitFor(horizon);
    return result;
  }

  /** Waits for what is committed already, for a caller who finds their change made by another. */
  async settle(): Promise<void> {
    await this.waitFor(await this.database.run(readHorizon));
  }

  private async waitFor({ revision, longestMs }: Horizon): Promise<void> {
    // A lease that could hide this change began before the commit, so it ends by this deadline.
    let deadline = performance.now() + Math.max(longestMs, this.replica.lease.lengthMs);
    const left = (): number => deadline - performance.now();
    const inTime = <T>(work: Promise<T>): Promise<T | undefined> =>
      within(left(), work, () => new Error()).catch(() => undefined);

    if (this.replica.applied < revision) await inTime(this.replica.sync());
    let asked = false;
    for (let pause = 1; left() > 0; pause = Math.min(pause * 1.5, MAX_PAUSE_MS)) {
      const behind = await inTime(this.database.run((sql) => this.lagging(sql, revision)));
      if (behind === null) return;
      if (behind !== undefined) {
        // A replica that renews after this answer reads the change before its new lease starts.
        const end = performance.now() + behind;
        deadline = asked ? Math.min(deadline, end) : end;
        asked = true;
      }
      await sleep(Math.max(0, Math.min(pause, left())));
    }
  }

  /** Milliseconds until the last lease of a replica without the revision ends; null for none. */
  private async lagging(sql: Sql, revision: number): Promise<number | null | undefined> {
    const row = await sql.row<{ ms: number | null }>`
      SELECT extract(epoch FROM max(lease_until) - clock_timestamp())::float8 * 1000 AS ms
      FROM authz.replicas WHERE applied < ${revision} AND lease_until > clock_timestamp()`;
    return row?.ms;
  }
}
