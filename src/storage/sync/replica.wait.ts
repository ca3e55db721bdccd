import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { ifInTime } from '../../common/deadline.js';
import type { Database } from '../database/database.js';
import { WAITS } from '../database/lines.js';
import type { Sql } from '../database/sql.js';
import type { Replica } from './replica.js';
import { revisionRow } from './revision.js';
import { SharedRun } from './shared-run.js';

const MAX_PAUSE_MS = 20;

export interface Horizon {
  revision: number;
  /** The longest lease of any replica that may still be deciding. */
  longestMs: number;
  /** Whether a change has left rows to sweep. */
  hasMarkers: boolean;
}

interface LiveLease {
  applied: number;
  leftMs: number;
}

export function readHorizon(sql: Sql): Promise<Horizon> {
  return revisionRow(sql.row<Horizon>`
    SELECT value::float8 AS revision,
      (SELECT coalesce(max(lease_ms), 0) FROM authz.replicas
       WHERE lease_until > clock_timestamp()) AS "longestMs",
      EXISTS (SELECT FROM authz.ended_logins) OR EXISTS (SELECT FROM authz.ended_families)
        OR EXISTS (SELECT FROM authz.role_moves) AS "hasMarkers"
    FROM authz.revision`);
}

/** For each revision that some replica has reached, how long the last such lease still runs. */
function readLeases(sql: Sql): Promise<LiveLease[]> {
  return sql.rows<LiveLease>`
    SELECT applied::float8, extract(epoch FROM max(lease_until) - now())::float8 * 1000 AS "leftMs"
    FROM authz.replicas WHERE lease_until > now() GROUP BY applied`;
}

/** Waits until every replica enforces a revision, or has lost its lease. */
export class ReplicaWait {
  // However many writers wait for a frozen replica, they take one connection between them.
  private readonly leases = new SharedRun(() => this.database.run(readLeases, { line: WAITS }));
  private waiting = 0;

  constructor(
    private readonly database: Database,
    private readonly replica: Replica,
  ) {}

  /** Never throws: without an answer from Postgres, it waits for as long as a lease can last. */
  async until(horizon: Horizon): Promise<void> {
    this.waiting++;
    try {
      await this.poll(horizon);
    } finally {
      this.waiting--;
    }
  }

  private async poll({ revision, longestMs }: Horizon): Promise<void> {
    // A lease that could hide this change began before the commit, so it ends by this deadline.
    let deadline = performance.now() + Math.max(longestMs, this.replica.lease.lengthMs);
    const left = (): number => deadline - performance.now();

    if (this.replica.applied < revision) await ifInTime(left(), this.replica.sync());
    let asked = false;
    for (let pause = 1; left() > 0; pause *= 1.5) {
      const behind = (await ifInTime(left(), this.leases.next()))?.filter(
        (l) => l.applied < revision,
      );
      if (behind?.length === 0) return;
      if (behind) {
        // A replica that renews after this answer reads the change before its new lease starts.
        const end = performance.now() + Math.max(...behind.map(({ leftMs }) => leftMs));
        deadline = asked ? Math.min(deadline, end) : end;
        asked = true;
      }
      // Asking more often as more writers wait would take the time that the other replicas need.
      await sleep(Math.max(0, Math.min(pause * this.waiting ** 2, MAX_PAUSE_MS, left())));
    }
  }
}
