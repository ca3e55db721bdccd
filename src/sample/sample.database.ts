import { setTimeout as sleep } from 'node:timers/promises';
import { DataSource, type DataSourceOptions, type EntityManager, MigrationExecutor } from 'typeorm';
import { CreateStations1790000000000 } from '../../migrations/sample/1790000000000-create-stations.js';
import { ConfigurationError } from '../index.js';
import type { SampleDatabaseOptions, SampleOptions } from './sample.options.js';
import { Station } from './station.entity.js';

const CALL_LIMIT_MS = 10_000;
const LOCK_LIMIT_MS = 60_000;

export function sampleSchema({ schema }: SampleDatabaseOptions): string {
  return `${schema}_sample`;
}

export function dataSourceOptions(options: SampleDatabaseOptions): DataSourceOptions {
  return {
    type: 'postgres',
    url: options.url,
    schema: sampleSchema(options),
    entities: [Station],
    migrations: [CreateStations1790000000000],
    installExtensions: false,
    poolSize: options.poolSize,
    connectTimeoutMS: CALL_LIMIT_MS,
    // The limit is the client's: PgBouncer refuses `statement_timeout` as a startup parameter, and
    // a silent network needs this one anyway. Only in pipeline mode does pg close a connection that
    // timed out, instead of handing it to the next caller still blocked.
    extra: { query_timeout: CALL_LIMIT_MS, pipeline: true },
  };
}

/** Connects, and brings the sample's schema up to date or checks that it is. */
export async function openSample(options: SampleOptions): Promise<DataSource> {
  const dataSource = await connect(options);
  try {
    if ((await new MigrationExecutor(dataSource).getPendingMigrations()).length > 0) {
      if (!options.migrate) {
        const problem = 'is off, and the sample has a pending migration. Run the migrate command.';
        throw new ConfigurationError(problem, 'database.migrate');
      }
      await runMigrations(dataSource, sampleSchema(options));
    }
    return dataSource;
  } catch (error) {
    await dataSource.destroy();
    throw error;
  }
}

/** @returns the names of the migrations that it ran */
export async function migrateSample(options: SampleDatabaseOptions): Promise<string[]> {
  const dataSource = await connect(options);
  try {
    return await runMigrations(dataSource, sampleSchema(options));
  } finally {
    await dataSource.destroy();
  }
}

async function connect(options: SampleDatabaseOptions): Promise<DataSource> {
  try {
    return await new DataSource(dataSourceOptions(options)).initialize();
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    throw new ConfigurationError(
      `names a server that could not be used (${message || code}). Check that PostgreSQL runs ` +
        'there, and the user, password and database name.',
      'database.url',
    );
  }
}

function runMigrations(dataSource: DataSource, schema: string): Promise<string[]> {
  return exclusively(dataSource, schema, async (manager) => {
    // IF NOT EXISTS would need the right to create schemas even where this one exists.
    const sql = 'SELECT 1 FROM pg_namespace WHERE nspname = $1';
    const found = await manager.query<unknown[]>(sql, [schema]);
    if (found.length === 0) await manager.query(`CREATE SCHEMA "${schema}"`);
    await manager.query(`SET LOCAL search_path = "${schema}"`);
    const executor = new MigrationExecutor(dataSource, manager.queryRunner);
    return (await executor.executePendingMigrations()).map(({ name }) => name);
  });
}

/**
 * Runs `work` in a transaction, on one replica at a time. The lock ends with the transaction, as
 * PgBouncer needs. Waiters poll, so that they do not take up the connections that `work` needs.
 */
export async function exclusively<Result>(
  dataSource: DataSource,
  schema: string,
  work: (manager: EntityManager) => Promise<Result>,
): Promise<Result> {
  const sql = 'SELECT pg_try_advisory_xact_lock(hashtextextended($1, 0)) AS locked';
  for (const deadline = Date.now() + LOCK_LIMIT_MS; Date.now() < deadline; await sleep(100)) {
    const done = await dataSource.transaction('READ COMMITTED', async (manager) => {
      const [row] = await manager.query<{ locked: boolean }[]>(sql, [schema]);
      if (!row?.locked) return undefined;
      // Frees the lock should this replica freeze or lose its network.
      await manager.query(`SET LOCAL idle_in_transaction_session_timeout = ${LOCK_LIMIT_MS / 2}`);
      return { result: await work(manager) };
    });
    if (done) return done.result;
  }
  throw new ConfigurationError('Another replica has been setting up the sample for over a minute.');
}
