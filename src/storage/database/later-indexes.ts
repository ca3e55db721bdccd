import { LATER_INDEXES, type LaterIndex } from '../../../migrations/module/indexes.js';
import type { ConnectionPool } from './connection-pool.js';
import type { Sql } from './sql.js';

/** A table of this size is indexed in a moment. */
const SMALL_BYTES = 4 * 1024 * 1024;
const TIME_LIMIT_MS = 6 * 3600_000;

type Missing = LaterIndex & { isSmall: boolean; isBusy: boolean };

async function missingIndexes(sql: Sql, schema: string): Promise<Missing[]> {
  const rows = await sql.rows<{
    table: string;
    valid: string[];
    isSmall: boolean;
    isBusy: boolean;
  }>`
    SELECT relname AS table, pg_relation_size(t.oid) <= ${SMALL_BYTES} AS "isSmall",
      EXISTS (SELECT FROM pg_stat_progress_create_index WHERE relid = t.oid AND datname = current_database()) AS "isBusy",
      to_json(ARRAY(SELECT i.relname FROM pg_index JOIN pg_class i ON i.oid = indexrelid
        WHERE indrelid = t.oid AND indisvalid)) AS valid
    FROM pg_class t JOIN pg_namespace n ON n.oid = relnamespace
    WHERE nspname = ${schema} AND relkind = 'r'`;
  return LATER_INDEXES.flatMap((index) => {
    const row = rows.find(({ table }) => table === index.table);
    return !row || row.valid.includes(index.name) ? [] : { ...row, ...index };
  });
}

/** A concurrent build that was interrupted leaves an invalid index behind, so that goes first. */
async function build(
  sql: Sql,
  schema: string,
  index: LaterIndex,
  how: 'CONCURRENTLY' | '',
): Promise<void> {
  const { name, table, unique } = index;
  const keys = index.keys.replaceAll('authz.', `"${schema}".`);
  await sql.raw(`DROP INDEX ${how} IF EXISTS "${schema}".${name}`);
  await sql.raw(
    `CREATE ${unique ? 'UNIQUE' : ''} INDEX ${how} IF NOT EXISTS ${name} ON "${schema}".${table} ${keys}`,
  );
}

/** Inside the migrations' transaction. */
export async function indexSmallTables(sql: Sql, schema: string): Promise<void> {
  for (const index of await missingIndexes(sql, schema)) {
    if (index.isSmall && !index.isBusy) await build(sql, schema, index, '');
  }
}

/** Builds what is missing without blocking writes. False if another process is building meanwhile. */
export async function indexLargeTables(pool: ConnectionPool, schema: string): Promise<boolean> {
  for (;;) {
    const missing = await pool.run((sql) => missingIndexes(sql, schema));
    if (missing.some(({ isBusy }) => isBusy)) return false;
    const [index] = missing;
    if (!index) return true;
    await pool.outsideTransaction(
      (sql) => build(sql, schema, index, 'CONCURRENTLY'),
      TIME_LIMIT_MS,
    );
  }
}

export async function lacksIndexes(sql: Sql, schema: string): Promise<boolean> {
  return (await missingIndexes(sql, schema)).length > 0;
}
