import { hash } from 'node:crypto';
import type { ImportedUser } from '../../common/import-batch.js';
import { typedKey } from '../../common/names.js';
import type { Sql } from '../../storage/database/sql.js';

/** What imports have given a user. Giving any of it again could undo a change made here. */
export interface Brought {
  /** As they were sent. See `RoleRecord.nameNow`. */
  roles: string[];
  /** The digest of each claim's value. */
  claims: Record<string, string>;
  /** The digest of the address. */
  email?: string;
  /** The digest of the salted hash. Empty for a password in plain text, which gets no fast digest. */
  password?: string;
  disabled?: boolean;
  factor?: boolean;
}

export interface UserRecord {
  key: string;
  userId: string;
  byAdmin: boolean;
  brought: Brought;
}

export type StoredRecord = UserRecord & { isDeleted: boolean };

export function digestOf(value: unknown): string {
  return hash('sha256', JSON.stringify(value), 'base64url').slice(0, 22);
}

/** How a later run knows a row again. Many sources have a user 1, so such an id needs the name too. */
export function keyOf({ user: { id, username, issuer, subject }, sourceId }: ImportedUser): string {
  const plain = (value: unknown): string =>
    typeof value === 'string' || typeof value === 'number' ? String(value).slice(0, 2048) : '';
  if (plain(id)) return digestOf(['id', plain(id).toLowerCase()]);
  if (plain(issuer)) return digestOf(['link', plain(issuer), plain(subject)]);
  return digestOf(['name', typedKey(plain(username)), sourceId ?? '']);
}

export async function readUserRecords(
  sql: Sql,
  keys: readonly string[],
): Promise<Map<string, StoredRecord>> {
  const rows = await sql.rows<StoredRecord>`
    SELECT key, user_id AS "userId", by_admin AS "byAdmin", brought,
      (SELECT id FROM authz.users WHERE id = user_id) IS NULL AS "isDeleted"
    FROM authz.imported_users WHERE key = ANY(${keys})`;
  return new Map(rows.map((row) => [row.key, row]));
}

export async function writeUserRecords(sql: Sql, records: readonly UserRecord[]): Promise<void> {
  await sql.queue`
    INSERT INTO authz.imported_users
    SELECT * FROM jsonb_to_recordset(${JSON.stringify(records)})
      AS record(key text, "userId" uuid, "byAdmin" boolean, brought jsonb)
    ON CONFLICT (key) DO UPDATE
    SET user_id = excluded.user_id, by_admin = excluded.by_admin, brought = excluded.brought`;
}

export async function forgetUser(sql: Sql, { key, userId }: UserRecord): Promise<void> {
  await sql.rows`DELETE FROM authz.imported_users WHERE key = ${key} AND user_id = ${userId}`;
}

/** What has become of the role of one name. */
export interface RoleRecord {
  name: string;
  /** The role of that name, or else the one that an imported role of that name was renamed to. */
  nameNow: string | null;
  wasImported: boolean;
  /** Whether an import created the role `nameNow`. */
  wasCreated: boolean;
}

export async function readRoleRecords(
  sql: Sql,
  names: Iterable<string>,
): Promise<Map<string, RoleRecord>> {
  const rows = await sql.rows<RoleRecord>`
    SELECT asked AS name, coalesce(same.name, renamed.name) AS "nameNow",
      record.name IS NOT NULL AS "wasImported",
      (was_created AND record.role = coalesce(same.name, renamed.name)) IS TRUE AS "wasCreated"
    FROM unnest(${[...new Set(names)]}::text[]) asked
      LEFT JOIN authz.roles same ON same.name = asked
      LEFT JOIN authz.imported_roles record ON record.name = asked
      LEFT JOIN authz.roles renamed ON renamed.name = record.role`;
  return new Map(rows.map((row) => [row.name, row]));
}

export async function recordRoles(
  sql: Sql,
  names: readonly string[],
  wasCreated: boolean,
): Promise<void> {
  await sql.rows`
    INSERT INTO authz.imported_roles SELECT name, name, ${wasCreated} FROM unnest(${names}::text[]) name
    ON CONFLICT (name) DO UPDATE SET role = excluded.role, was_created = excluded.was_created`;
}
