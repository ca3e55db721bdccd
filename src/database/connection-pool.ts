import pg from 'pg';
import { DataSource, type EntitySchema, QueryFailedError, type QueryRunner } from 'typeorm';
import { MIGRATIONS } from '../../migrations/module/index.js';
import { ConfigurationError } from '../common/configuration.error.js';
import { within } from '../common/deadline.js';
import { ProblemException, unavailable } from '../common/problem.exception.js';
import { messageOf } from '../common/text.js';
import type { DatabaseSettings } from '../options/auth.settings.js';
import { Sql } from './sql.js';

export const APPLICATION_NAME = 'nestjs-authorize';

/** How long a frozen replica can sit in a transaction, and hold the others up with its locks. */
const MAX_IDLE_IN_TRANSACTION_MS = 3000;

/** SQLSTATE classes that mean "not now": connection, transaction, resources, locks, shutdown. */
const TRANSIENT = /^(08|25|40|53|55|57|58)/;

/** TypeORM's error carries the query's parameters, so only the message is kept. */
function sanitize(error: unknown): Error {
  const cause: unknown = error instanceof QueryFailedError ? error.driverError : error;
  const lasting = cause instanceof pg.DatabaseError && !TRANSIENT.test(cause.code ?? '');
  const reason = `PostgreSQL: ${messageOf(cause)}`;
  return lasting ? new Error(reason) : unavailable(reason);
}

/** Closing politely would wait for a peer that may never answer. */
export function sever(client: pg.Client): void {
  client.connection.stream.destroy();
}

/**
 * A TypeORM DataSource on which every call has a time limit. It keeps no session state and sends
 * no start-up parameters, so it works behind PgBouncer in transaction mode.
 */
export class ConnectionPool {
  readonly dataSource: DataSource;
  private readonly clients = new Set<pg.Client>();

  constructor(
    private readonly settings: DatabaseSettings,
    entities: EntitySchema[] = [],
  ) {
    this.dataSource = new DataSource({
      type: 'postgres',
      driver: pg,
      url: settings.url,
      schema: settings.schema,
      poolSize: settings.poolSize,
      connectTimeoutMS: settings.timeoutMs,
      applicationName: APPLICATION_NAME,
      installExtensions: false,
      entities,
      migrations: MIGRATIONS,
      migrationsTableName: 'authz_migrations',
      // The pool drops an idle connection that fails; the next call opens another.
      poolErrorHandler: (): void => undefined,
      extra: { keepAlive: true },
    });
  }

  async open(): Promise<void> {
    try {
      const late = (): Error => new Error('no answer in time');
      await within(this.settings.timeoutMs * 2, this.dataSource.initialize(), late);
    } catch (error) {
      throw new ConfigurationError(
        `names a server that could not be used (${messageOf(error)}). Check that PostgreSQL ` +
          'runs there, and the user, password and database name.',
        'database.url',
      );
    }
  }

  async close(): Promise<void> {
    if (!this.dataSource.isInitialized) return;
    const late = (): Error => new Error('no answer in time');
    await within(1000, this.dataSource.destroy(), late).catch(() => undefined);
    for (const client of this.clients) sever(client);
  }

  /** @param timeoutMs The limit of each statement. */
  async run<T>(work: (sql: Sql) => Promise<T>, timeoutMs = this.settings.timeoutMs): Promise<T> {
    const runner = this.dataSource.createQueryRunner();
    const client = (await runner.connect().catch((error: unknown) => {
      throw unavailable(`PostgreSQL: ${messageOf(error)}`);
    })) as pg.Client;
    this.track(client);
    limitQueries(runner, client, timeoutMs);
    try {
      return await work(new Sql(runner, this.settings.schema));
    } finally {
      await runner.release();
    }
  }

  transaction<T>(
    work: (sql: Sql) => Promise<T>,
    { snapshot = false, timeoutMs = this.settings.timeoutMs } = {},
  ): Promise<T> {
    const mode = snapshot ? 'REPEATABLE READ READ ONLY' : 'READ COMMITTED';
    return this.run(async (sql) => {
      try {
        await sql.runner.query(
          `BEGIN ISOLATION LEVEL ${mode}; SET LOCAL statement_timeout = ${timeoutMs}; ` +
            `SET LOCAL idle_in_transaction_session_timeout = ${MAX_IDLE_IN_TRANSACTION_MS}`,
        );
        const result = await work(sql);
        await sql.runner.query('COMMIT');
        return result;
      } catch (error) {
        await sql.runner.query('ROLLBACK').catch(() => undefined);
        throw error;
      }
    }, timeoutMs);
  }

  private track(client: pg.Client): void {
    if (this.clients.has(client)) return;
    this.clients.add(client);
    client.once('end', () => this.clients.delete(client));
    // pg may report a lost connection twice, the second time after its pool has stopped listening.
    client.on('error', () => undefined);
  }
}

/** pg's own `query_timeout` would return the still-busy connection to the pool. */
function limitQueries(runner: QueryRunner, client: pg.Client, timeoutMs: number): void {
  const query = runner.query.bind(runner) as (...args: unknown[]) => Promise<unknown>;
  runner.query = (async (...args: unknown[]): Promise<unknown> => {
    let late: ProblemException | undefined;
    const timer = setTimeout(() => {
      late = unavailable(`PostgreSQL did not answer within ${timeoutMs} ms.`);
      sever(client);
    }, timeoutMs);
    try {
      return await query(...args);
    } catch (error) {
      throw late ?? sanitize(error);
    } finally {
      clearTimeout(timer);
    }
  }) as QueryRunner['query'];
}
