import { MIGRATIONS } from '../../../migrations/module/index.js';
import { ConfigurationError } from '../../common/configuration.error.js';
import { reasonOf } from '../../common/problem.exception.js';
import { quote } from '../../common/text.js';
import type { DatabaseSettings } from '../../options/auth.settings.js';
import type { ConnectionPool } from './connection-pool.js';
import { indexSmallTables } from './later-indexes.js';
import { runMigrations } from './orm.js';
import type { Sql } from './sql.js';

const TIME_LIMIT_MS = 5 * 60_000;
const MIN_SERVER_VERSION = 15;

export async function pendingMigrations(sql: Sql, schema: string): Promise<string[]> {
  const state = await sql.row<{ version: number; started: boolean }>`
    SELECT current_setting('server_version_num')::int / 10000 AS version,
      to_regclass(${`"${schema}".authz_migrations`}) IS NOT NULL AS started`;
  if (state && state.version < MIN_SERVER_VERSION) {
    throw new Error(`PostgreSQL ${state.version} is older than ${MIN_SERVER_VERSION}`);
  }
  const done = state?.started
    ? await sql.rows<{ name: string }>`SELECT name FROM authz.authz_migrations`
    : [];
  const names = MIGRATIONS.map((Migration) => new Migration().name);
  return names.filter((name) => !done.some((row) => row.name === name));
}

async function runPending(sql: Sql, schema: string): Promise<string[]> {
  const runner = await sql.runner();
  // The lock ends with the transaction, so it cannot leak behind a connection pooler.
  await sql.rows`SELECT pg_advisory_xact_lock(hashtextextended(${`authz migrate ${schema}`}, 0))`;
  // CREATE SCHEMA IF NOT EXISTS would need a right on the database even where the schema exists.
  if (!(await sql.row`SELECT FROM pg_namespace WHERE nspname = ${schema}`)) {
    await sql.raw(`CREATE SCHEMA "${schema}"`);
  }
  await sql.raw(`SET LOCAL search_path = "${schema}", pg_temp`);
  const migrations = await runMigrations(runner);
  await indexSmallTables(sql, schema);
  return migrations;
}

/** Updates the schema in one transaction. Any number of replicas may call it at once. */
export async function migrate(pool: ConnectionPool, settings: DatabaseSettings): Promise<string[]> {
  const { schema } = settings;
  try {
    const pending = await pool.run((sql) => pendingMigrations(sql, schema));
    if (pending.length === 0) return [];
    if (!settings.migrate) {
      throw new ConfigurationError(
        `is off, and ${quote(...pending)} has not run. Run "nestjs-authorize migrate" first.`,
        'database.migrate',
      );
    }
    const options = { timeoutMs: TIME_LIMIT_MS };
    return await pool.transaction((sql) => runPending(sql, schema), options);
  } catch (error) {
    if (error instanceof ConfigurationError) throw error;
    const reason = reasonOf(error);
    throw new ConfigurationError(
      `names a database that could not be migrated (${reason}). Its user must own the schema ` +
        `${quote(schema)} or be allowed to create it.`,
      'database.url',
    );
  }
}
