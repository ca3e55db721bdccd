import { Injectable, Logger } from '@nestjs/common';
import { Counters } from '../common/counters.js';
import { within } from '../common/deadline.js';
import { reasonOf, unavailable } from '../common/problem.exception.js';
import { Database } from '../database/database.js';
import { AuthSettings } from '../options/auth.settings.js';
import { EVERYTHING, readChanges, readRevision, type ReplicaView } from './change-log.js';
import { ChangeListener } from './change.listener.js';
import { Lease } from './lease.js';

const RENEWALS_PER_LEASE = 4;
const POLL_MS = 50;
const RETRY_MS = 200;

/** Keeps this process's views in step with Postgres, and knows whether they may be trusted. */
@Injectable()
export class Replica {
  readonly lease: Lease;
  /** The last revision that the views hold. */
  applied = -1;
  private readonly logger = new Logger('Sync');
  private readonly views: ReplicaView[] = [];
  private listener: ChangeListener | undefined;
  private timer: NodeJS.Timeout | undefined;
  private last: Promise<unknown> = Promise.resolve();
  private queued: Promise<void> | undefined;
  /** Why the last sync failed, if it did. */
  private failure: string | undefined;
  private stopped = false;

  constructor(
    private readonly database: Database,
    private readonly settings: AuthSettings,
    private readonly counters: Counters,
  ) {
    this.lease = new Lease(settings.maxStalenessMs);
  }

  /** Whether a decision may be taken from memory now. */
  get isCurrent(): boolean {
    return this.lease.held || !this.settings.database;
  }

  get mode(): 'notify' | 'polling' | 'none' {
    return !this.listener ? 'none' : this.listener.hearing ? 'notify' : 'polling';
  }

  /** How long a request may wait for Postgres and still get its 503 within `maxStaleness`. */
  get patienceMs(): number {
    return this.lease.lengthMs * 0.45;
  }

  watch(view: ReplicaView): void {
    this.views.push(view);
  }

  async start(): Promise<void> {
    if (!this.settings.database) return;
    // The first load takes no lease, so that no writer waits for a replica that is still starting.
    await this.applyChanges();
    await this.sync();
    const wake = (): void => void this.sync().catch(() => undefined);
    this.listener = new ChangeListener(this.settings.database, this.database.sync, wake);
    void this.listener.run();
  }

  async stop(): Promise<void> {
    if (this.stopped || this.applied < 0) return;
    this.stopped = true;
    clearTimeout(this.timer);
    this.listener?.stop();
    const leaving = this.last.then(() => {
      this.lease.end();
      return this.database.sync.run((sql) => this.lease.remove(sql));
    });
    await within(1000, leaving, () => new Error()).catch(() => undefined);
  }

  /** Resolves once the lease is held, or throws the 503. */
  async ensureCurrent(): Promise<void> {
    if (this.isCurrent) return;
    // While Postgres is known to be away, the timer retries and requests do not queue up.
    if (this.failure === undefined) await this.catchUp();
    if (!this.lease.held) throw unavailable(this.failure ?? 'The lease has run out.');
  }

  /** A sync on behalf of a request. */
  catchUp(): Promise<void> {
    return within(this.patienceMs, this.sync(), () => unavailable('PostgreSQL is slow to answer.'));
  }

  /** Resolves after a sync that began after this call. Callers share one. */
  sync(): Promise<void> {
    if (!this.queued) {
      this.queued = this.last.then(() => {
        this.queued = undefined;
        return this.syncOnce();
      });
      this.last = this.queued.catch(() => undefined);
    }
    return this.queued;
  }

  private async syncOnce(): Promise<void> {
    if (this.stopped) throw unavailable('The application is shutting down.');
    try {
      if (this.untilRenewalMs > 0 && this.failure === undefined) await this.applyChanges();
      else {
        await this.lease.renew(
          () => this.database.sync.run((sql) => this.lease.heartbeat(sql, this.applied)),
          () => this.applyChanges(),
        );
      }
      if (this.failure !== undefined) this.logger.log('In step with PostgreSQL again.');
      this.failure = undefined;
    } catch (error) {
      this.counters.sync.failures++;
      if (this.failure === undefined) this.logger.warn(`Cannot sync. ${reasonOf(error)}`);
      this.failure = reasonOf(error);
      throw unavailable(this.failure);
    } finally {
      this.schedule();
    }
  }

  private get untilRenewalMs(): number {
    return this.lease.lengthMs / RENEWALS_PER_LEASE - this.lease.ageMs;
  }

  private schedule(): void {
    clearTimeout(this.timer);
    if (this.stopped) return;
    const regular = Math.min(this.untilRenewalMs + 1, this.listener?.hearing ? Infinity : POLL_MS);
    const delay = this.failure === undefined ? Math.max(regular, 1) : RETRY_MS;
    this.timer = setTimeout(() => void this.sync().catch(() => undefined), delay);
  }

  private async applyChanges(): Promise<void> {
    const pool = this.database.sync;
    if ((await pool.run(readRevision)) === this.applied) return;
    const swaps: ((() => void) | undefined)[] = [];
    const revision = await pool.transaction(
      async (sql) => {
        const latest = await readRevision(sql);
        const changes = await readChanges(sql, this.applied, latest);
        if (changes === EVERYTHING) this.counters.sync.reloads++;
        for (const view of this.views) swaps.push(await view.prepare(changes, sql));
        return latest;
      },
      { snapshot: true },
    );
    for (const swap of swaps) swap?.();
    this.applied = revision;
    await pool.run((sql) => this.lease.acknowledge(sql, revision));
  }
}
