import { Injectable } from '@nestjs/common';
import type { EntitySchema } from 'typeorm';
import { type Line, WorkQueue } from '../../common/work-queue.js';
import { AuthSettings, type DatabaseSettings } from '../../options/auth.settings.js';
import { ConnectionPool } from './connection-pool.js';
import { adminLine } from './lines.js';
import { migrate } from './migrate.js';
import type { Sql } from './sql.js';

const MIN_SYNC_TIMEOUT_MS = 2000;
const MAX_WAITING = 10_000;

type Prepare = (pool: ConnectionPool, settings: DatabaseSettings) => Promise<string[] | void>;
type Work<T> = (sql: Sql) => Promise<T>;

interface Call {
  /** @default the admins' */
  line?: Line;
  /** @default database.timeout */
  timeoutMs?: number;
}

/** The module's own connections. It never meets a host's DataSource, entities or migrations. */
@Injectable()
export class Database {
  private readonly entities: EntitySchema[] = [];
  private pools: { main: ConnectionPool; sync: ConnectionPool } | undefined;

  /** Shares the connections out. No lane gets more than half, so a stuck one stops no other. */
  private readonly gate: WorkQueue;

  constructor(private readonly settings: AuthSettings) {
    const concurrency = settings.database?.poolSize ?? 1;
    this.gate = new WorkQueue('database calls', {
      concurrency,
      perLane: Math.ceil(concurrency / 2),
      capacity: MAX_WAITING,
      maxWaitMs: this.timeoutMs,
    });
  }

  /** Call it before the database opens, as a module's constructor does. */
  addEntities(...entities: EntitySchema[]): void {
    this.entities.push(...entities);
  }

  /** One connection for the heartbeat, so that a flood of requests cannot cost the lease. */
  get sync(): ConnectionPool {
    return this.pool('sync');
  }

  /** The limit of each call. */
  get timeoutMs(): number {
    return this.settings.database?.timeoutMs ?? 0;
  }

  /**
   * @param prepare Brings the schema up to date, or checks that it is.
   * @returns The migrations that it ran.
   */
  async open(prepare: Prepare = migrate): Promise<string[]> {
    const { database } = this.settings;
    if (!database) return [];
    await this.pool('main').open();
    const migrations = await prepare(this.pool('main'), database);
    await this.sync.open();
    return migrations ?? [];
  }

  async close(): Promise<void> {
    await Promise.all([this.pools?.main.close(), this.pools?.sync.close()]);
  }

  /** For when the way to Postgres has failed, and idle connections are likely dead as well. */
  discardIdle(): void {
    this.pools?.main.discardIdle();
  }

  run<T>(work: Work<T>, { line, timeoutMs }: Call = {}): Promise<T> {
    return this.inTurn(line, (pool) => pool.run(work, timeoutMs));
  }

  transaction<T>(work: Work<T>, { line, timeoutMs }: Call = {}): Promise<T> {
    return this.inTurn(line, (pool) => pool.transaction(work, { timeoutMs }));
  }

  /** Reads that all see the same moment. */
  snapshot<T>(work: Work<T>, { line, timeoutMs }: Call = {}): Promise<T> {
    return this.inTurn(line, (pool) => pool.transaction(work, { snapshot: true, timeoutMs }));
  }

  /** For work that holds a connection for long, such as building an index. */
  withPool<T>(use: (pool: ConnectionPool) => Promise<T>): Promise<T> {
    return this.inTurn({ lane: 'long work' }, use);
  }

  private inTurn<T>(
    line: Line = adminLine(),
    use: (pool: ConnectionPool) => Promise<T>,
  ): Promise<T> {
    return this.gate.run(() => use(this.pool('main')), line);
  }

  private pool(name: 'main' | 'sync'): ConnectionPool {
    return (this.pools ??= this.createPools())[name];
  }

  private createPools(): { main: ConnectionPool; sync: ConnectionPool } {
    const { database, maxStalenessMs } = this.settings;
    if (!database)
      throw new Error('This needs a database, and AuthModule runs in verify-only mode.');
    const timeoutMs = Math.min(database.timeoutMs, Math.max(maxStalenessMs, MIN_SYNC_TIMEOUT_MS));
    return {
      main: new ConnectionPool(database, this.entities),
      sync: new ConnectionPool({ ...database, poolSize: 1, timeoutMs }),
    };
  }
}
