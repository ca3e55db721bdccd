import { randomUUID } from 'node:crypto';
import { performance } from 'node:perf_hooks';
import type { Sql } from '../database/sql.js';

/** A replica's right to decide from memory, and the row that tells writers to wait for it. */
export class Lease {
  private readonly id = randomUUID();
  /** When the last renewal that succeeded began, on the monotonic clock. */
  private since = -Infinity;

  constructor(readonly lengthMs: number) {}

  get ageMs(): number {
    return performance.now() - this.since;
  }

  get held(): boolean {
    return this.ageMs < this.lengthMs;
  }

  /**
   * The heartbeat is committed before `sync` reads the log, and the lease counts from before
   * both. So a writer either sees the heartbeat and waits, or committed in time to be read.
   */
  async renew(heartbeat: () => Promise<unknown>, sync: () => Promise<void>): Promise<void> {
    const began = performance.now();
    await heartbeat();
    await sync();
    this.since = began;
  }

  heartbeat(sql: Sql, applied: number): Promise<unknown> {
    return sql.rows`
      INSERT INTO authz.replicas (id, applied, lease_ms, lease_until)
      VALUES (${this.id}, ${applied}, ${this.lengthMs},
        clock_timestamp() + make_interval(secs => ${this.lengthMs / 1000}))
      ON CONFLICT (id) DO UPDATE SET applied = excluded.applied, lease_until = excluded.lease_until`;
  }

  /** Losing this in a crash only makes a writer wait longer, so it does not wait for the disk. */
  acknowledge(sql: Sql, applied: number): Promise<unknown> {
    return sql.rows`
      UPDATE authz.replicas SET applied = ${applied}
      WHERE id = ${this.id} AND set_config('synchronous_commit', 'off', true) = 'off'`;
  }

  end(): void {
    this.since = -Infinity;
  }

  remove(sql: Sql): Promise<unknown> {
    return sql.rows`DELETE FROM authz.replicas WHERE id = ${this.id}`;
  }
}
