import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import type { DataSource, EntitySchema } from 'typeorm';
import { ifInTime, within } from '../../common/deadline.js';
import { lazy } from '../../common/lazy.js';
import { clientFor, driver } from '../../common/postgres/client.js';
import { checkServer, explainFailure } from '../../common/postgres/start-checks.js';
import { unavailable } from '../../common/problem.exception.js';
import type { DatabaseSettings } from '../../options/auth.settings.js';
import type { Connection } from './connection.js';
import { Connections } from './connections.js';
import { Conversation, type Lender, type Mode } from './conversation.js';
import { createDataSource, runnerOn } from './orm.js';
import { rethrowSafely } from './query-errors.js';
import { Sql } from './sql.js';
import { TYPE_PARSERS } from './type-parsers.js';

export const APPLICATION_NAME = 'nestjs-authorize';

const CLOSING_MS = 1000;

type Work<T> = (sql: Sql) => Promise<T>;

const notStarted = (): Error => unavailable('The application has not started.');
const late = (): Error => new Error('no answer in time');

/**
 * A pool on which every call has a time limit. It keeps no session state and sends
 * no start-up parameters, so it works behind PgBouncer in transaction mode.
 */
export class ConnectionPool implements Lender {
  private pool: pg.Pool | undefined;
  private readonly source: () => Promise<DataSource>;
  private readonly connections = new Connections();
  private running = 0;
  private closed = false;

  constructor(
    private readonly settings: DatabaseSettings,
    entities: readonly EntitySchema[] = [],
  ) {
    this.source = lazy(() => createDataSource(settings.schema, entities));
  }

  async open(): Promise<void> {
    await driver.load();
    const pool = this.createPool();
    try {
      // Outside `run`, which would hide the driver's own error. A pooler may refuse only the query.
      await within(this.settings.timeoutMs * 2, pool.query('SELECT'), late);
      this.pool = pool;
      await this.run((sql) => checkServer((text) => sql.raw(text)));
    } catch (error) {
      await this.close();
      this.connections.severAll();
      throw explainFailure(error);
    }
  }

  async close(): Promise<void> {
    if (this.closed || !this.pool) return;
    this.closed = true;
    for (let waited = 0; this.running > 0 && waited < CLOSING_MS; waited += 10) await sleep(10);
    if (this.running > 0) this.connections.severAll();
    await ifInTime(CLOSING_MS, this.pool.end());
    this.connections.severAll();
  }

  discardIdle(): void {
    this.connections.severIdle();
  }

  async lend(): Promise<Connection> {
    if (!this.pool) throw notStarted();
    const client = await this.pool.connect();
    return this.connections.lend(client, (broken) => client.release(broken));
  }

  /**
   * Each statement commits by itself, in one round trip.
   *
   * @param timeoutMs The limit of each statement.
   */
  run<T>(work: Work<T>, timeoutMs: number = this.settings.timeoutMs): Promise<T> {
    return this.converse(work, 'statements', timeoutMs);
  }

  /** `timeoutMs` is the limit of the whole transaction, with its wait for a connection. */
  transaction<T>(
    work: Work<T>,
    { snapshot = false, timeoutMs = this.settings.timeoutMs } = {},
  ): Promise<T> {
    return this.converse(work, snapshot ? 'snapshot' : 'transaction', timeoutMs);
  }

  /** As `run`, for what PostgreSQL refuses after BEGIN, such as CREATE INDEX CONCURRENTLY. */
  outsideTransaction<T>(work: Work<T>, timeoutMs: number = this.settings.timeoutMs): Promise<T> {
    return this.converse(work, 'bare', timeoutMs);
  }

  private createPool(): pg.Pool {
    const { settings } = this;
    const Client = clientFor(settings.url, {
      application_name: APPLICATION_NAME,
      keepAlive: true,
      pipeline: true,
      types: TYPE_PARSERS,
    });
    const pool = new (driver().Pool)({
      Client: this.connections.tracked(Client),
      max: settings.poolSize,
      connectionTimeoutMillis: settings.timeoutMs,
    });
    // The pool drops an idle connection that fails; the next call opens another.
    return pool.on('error', () => undefined);
  }

  private async converse<T>(work: Work<T>, mode: Mode, timeoutMs: number): Promise<T> {
    if (this.closed) throw unavailable('The application is shutting down.');
    if (!this.pool) throw notStarted();
    const conversation = new Conversation(this, mode, timeoutMs);
    this.running++;
    try {
      const runner = lazy(async () =>
        runnerOn(await conversation.excuse(this.source), conversation),
      );
      const sql = new Sql(conversation, this.settings.schema, runner);
      const result = await work(sql);
      await conversation.commit().catch(rethrowSafely);
      return result;
    } finally {
      await conversation.end();
      this.running--;
    }
  }
}
