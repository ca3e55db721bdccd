import type { Sql } from '../database/sql.js';

export type ChangeKind = 'role' | 'user' | 'key';

/** For each kind, the keys that changed. `all` asks for a reload; a missing kind is unchanged. */
export type Changes = Partial<Record<ChangeKind, ReadonlySet<string> | 'all'>>;

export const EVERYTHING: Changes = { role: 'all', user: 'all', key: 'all' };

/** Something that a replica keeps in memory. */
export interface ReplicaView {
  /**
   * Reads what `changes` call for, and gives the function that swaps it in. Every view reads from
   * one snapshot and all swap in one turn of the event loop, so no request sees half a change.
   */
  prepare(changes: Changes, sql: Sql): Promise<(() => void) | undefined>;
}

/** Past this many revisions, reloading is cheaper than reading the log. */
const MAX_BEHIND = 10_000;

export async function readRevision(sql: Sql): Promise<number> {
  const row = await sql.row<{ value: string }>`SELECT value FROM authz.revision`;
  if (!row) throw new Error('The revision table has lost its row.');
  return Number(row.value);
}

/** What happened after revision `from`, up to `to`. */
export async function readChanges(sql: Sql, from: number, to: number): Promise<Changes> {
  // A revision that went back means that the database was restored.
  if (from < 0 || to < from || to - from > MAX_BEHIND) return EVERYTHING;
  const rows = await sql.rows<{ kind: ChangeKind; keys: string[] | null }>`
    SELECT kind, keys FROM authz.changes WHERE revision > ${from} AND revision <= ${to}`;
  if (rows.length !== to - from) return EVERYTHING;
  const changes: Partial<Record<ChangeKind, Set<string> | 'all'>> = {};
  for (const { kind, keys } of rows) {
    const touched = (changes[kind] ??= new Set());
    if (!keys) changes[kind] = 'all';
    else if (touched !== 'all') for (const key of keys) touched.add(key);
  }
  return changes;
}

export async function pruneChangeLog(sql: Sql): Promise<void> {
  await sql.rows`DELETE FROM authz.changes WHERE at < now() - interval '1 hour'`;
  await sql.rows`DELETE FROM authz.replicas WHERE lease_until < now() - interval '1 hour'`;
}
