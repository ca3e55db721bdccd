// For tools that run without the module. They cannot see a host's options, so they may well have
// been pointed at the wrong place.
import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigurationError } from '../../common/configuration.error.js';
import { quote } from '../../common/text.js';
import type { DatabaseOptions } from '../../options/auth.options.js';
import { type DatabaseSettings, readDatabase } from '../../options/auth.settings.js';
import { ConnectionPool } from './connection-pool.js';
import { indexLargeTables } from './later-indexes.js';
import { migrate, pendingMigrations } from './migrate.js';

/** Whether the module's tables are in `schema`. Throws if they are only in others. */
async function isInstalled(pool: ConnectionPool, schema: string): Promise<boolean> {
  const rows = await pool.run(
    (sql) => sql.rows<{ name: string }>`
      SELECT schemaname AS name FROM pg_tables WHERE tablename = 'authz_migrations' ORDER BY 1`,
  );
  const schemas = rows.map((row) => row.name);
  if (schemas.length === 0 || schemas.includes(schema)) return schemas.length > 0;
  const problem = `is ${quote(schema)}, but the module's tables are in ${quote(...schemas)}.`;
  throw new ConfigurationError(`${problem} Name the schema that you mean.`, 'database.schema');
}

/** @internal For a tool that must create nothing. */
export async function assertMigrated(
  pool: ConnectionPool,
  { schema }: DatabaseSettings,
): Promise<void> {
  if (!(await isInstalled(pool, schema))) {
    throw new ConfigurationError(
      "names a database that has none of the module's tables. Check it, or start the application once.",
      'database.url',
    );
  }
  if ((await pool.run((sql) => pendingMigrations(sql, schema))).length > 0) {
    const problem = 'names a schema of an older version. Run "nestjs-authorize migrate" first.';
    throw new ConfigurationError(problem, 'database.schema');
  }
}

/**
 * Runs the module's pending migrations without starting it, and gives their names. It adds a second
 * schema of the module's to a database only where `schema` names one.
 */
export async function migrateDatabase(options: DatabaseOptions): Promise<string[]> {
  const settings = { ...readDatabase(options), migrate: true };
  const pool = new ConnectionPool(settings);
  await pool.open();
  try {
    if (options.schema === undefined) await isInstalled(pool, settings.schema);
    const migrations = await migrate(pool, settings);
    while (!(await indexLargeTables(pool, settings.schema))) await sleep(1000);
    return migrations;
  } finally {
    await pool.close();
  }
}
