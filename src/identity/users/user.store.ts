import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { ExpiringRole } from '../../access/roles/rights.js';
import { EXPIRING_ROLES, readRoleNames, STORED_ROLES } from '../../access/roles/role.store.js';
import { unknownRole } from '../../access/roles/unknown-names.js';
import { typedKey } from '../../common/names.js';
import { notFound, problemOf } from '../../common/problem.exception.js';
import { sortedSet, without } from '../../common/sets.js';
import type {
  ExpiringUserRole,
  User,
  UserAccess,
  UserDetails,
} from '../../options/user-details.js';
import { allOf, fragment, type Fragment, type Sql } from '../../storage/database/sql.js';
import { isRehearsal, startWriting, withoutLongWait } from '../../storage/sync/rehearsal.js';
import { toExpiring, writeExpiringRoles } from './expiring-roles.js';
import { emailKeyFor, idTaken, keysFor, subjectTaken } from './name-keys.js';
import { UserEntity } from './user.entity.js';

/** How the throttle knows an account. Hashed, since people type passwords into the name's field. */
export function throttleKey(username: string): string {
  return createHash('sha256').update(typedKey(username)).digest('base64url');
}

/** What a change can alter, and so what the ETag and the audit trail hold. */
export interface UserState extends UserAccess {
  email?: string;
  issuer?: string;
  subject?: string;
  kind?: 'service';
  expiringRoles?: ExpiringUserRole[];
}

export function stateOf(user: User): UserState {
  const { id, username, roles, claims, disabled, email, issuer, subject, kind, expiringRoles } =
    user;
  return {
    ...{ id, username, roles, claims, disabled },
    ...(email && { email }),
    ...(issuer && subject && { issuer, subject }),
    ...(kind === 'service' && { kind }),
    ...(expiringRoles?.length && { expiringRoles }),
  };
}

type DetailsRow = Omit<UserDetails, 'expiringRoles'> & { expiringRoles: ExpiringRole[] };

/** The users who meet a condition on `users u`, in the order of their names. */
export async function findUsers(sql: Sql, condition: Fragment): Promise<UserDetails[]> {
  // A login through a replica of protocol 1 shows only in its own row.
  const rows = await sql.rows<DetailsRow>`
    SELECT id, username, kind, ${STORED_ROLES} AS roles, ${EXPIRING_ROLES} AS "expiringRoles", claims,
      disabled, email, password_hash <> '' AS "hasPassword", created_at AS "createdAt",
      greatest(last_login_at, (SELECT max(created_at) FROM authz.sessions WHERE user_id = u.id)) AS "lastLoginAt",
      issuer, subject
    FROM authz.users u WHERE ${condition} ORDER BY typed_key`;
  return rows.map((row) => ({
    ...row,
    roles: sortedSet(row.roles),
    expiringRoles: toExpiring(row.expiringRoles),
  }));
}

export async function findUser(
  sql: Sql,
  where: { id: string; emailKey?: string } | { typedKey: string } | { emailKey: string },
): Promise<UserDetails | undefined> {
  const condition = allOf(
    'id' in where && fragment`id = ${where.id}`,
    'typedKey' in where && fragment`typed_key = ${where.typedKey}`,
    'emailKey' in where && fragment`email_key = ${where.emailKey}`,
  );
  return (await findUsers(sql, condition))[0];
}

export async function readUser(sql: Sql, id: string): Promise<UserDetails> {
  const user = await findUser(sql, { id });
  if (!user) throw notFound('such user');
  return user;
}

export async function assertRolesExist(sql: Sql, roles: readonly string[]): Promise<void> {
  const found = await sql.rows<{ name: string }>`
    SELECT name FROM authz.roles WHERE name = ANY(${roles})`;
  const missing = without(
    roles,
    found.map((row) => row.name),
  );
  if (missing.length === 0) return;
  const names = await readRoleNames(sql);
  const errors = missing.map((role) => {
    return { field: `roles.${roles.indexOf(role)}`, message: unknownRole(role, names) };
  });
  throw problemOf(422, 'unknown_role', errors);
}

async function assertIsNew(sql: Sql, { id, issuer, subject }: UserState): Promise<void> {
  const entities = await sql.entities();
  if (await entities.existsBy(UserEntity, { id })) throw idTaken();
  if (issuer && (await entities.existsBy(UserEntity, { issuer, subject }))) {
    throw subjectTaken();
  }
}

/** Writes a user. A new password also forgives the failed guesses at the old one. */
export async function writeUser(
  sql: Sql,
  before: UserState | undefined,
  after: UserState,
  passwordHash: string | undefined,
): Promise<void> {
  const { id, username, roles, claims, disabled, email = null, issuer, subject } = after;
  if (!before) await assertIsNew(sql, after);
  const keys = username !== before?.username && (await keysFor(sql, after));
  const address = after.email !== before?.email && {
    email,
    emailKey: email && (await emailKeyFor(sql, id, email)),
  };
  const entities = await sql.entities();
  startWriting(sql);
  const columns = { username, ...keys, ...address, claims: (): string => ':claims', disabled };
  const query = entities.createQueryBuilder().setParameter('claims', JSON.stringify(claims));
  if (!before) {
    const values = {
      id,
      ...columns,
      kind: after.kind ?? ('person' as const),
      issuer,
      subject,
      passwordHash: passwordHash ?? '',
      passwordVersion: 1,
    };
    await query.insert().into(UserEntity).values(values).execute();
  } else {
    const next = (): string => 'password_version + 1';
    const password = passwordHash ? { passwordHash, passwordVersion: next } : {};
    const update = query.update(UserEntity, { ...columns, ...password }).where({ id });
    await withoutLongWait(sql, () => update.execute());
  }
  if (!isDeepStrictEqual(roles, before?.roles ?? [])) {
    await sql.rows`
      WITH taken AS (DELETE FROM authz.user_roles WHERE user_id = ${id} AND role <> ALL(${roles}))
      INSERT INTO authz.user_roles SELECT ${id}, unnest(${roles}::text[]) ON CONFLICT DO NOTHING`;
  }
  await writeExpiringRoles(sql, id, before?.expiringRoles, after.expiringRoles);
  if (passwordHash)
    await sql.rows`DELETE FROM authz.throttles WHERE account = ${throttleKey(username)}`;
}

/** Ends a user's logins, but for `keep`, however many there are. Gives the ids of up to 100. */
export async function endLogins(sql: Sql, userId: string, keep?: string): Promise<string[]> {
  if (
    isRehearsal(sql) &&
    !(await sql.row`SELECT FROM authz.sessions WHERE user_id = ${userId} LIMIT 1`)
  )
    return [];
  startWriting(sql);
  const rows = await sql.rows<{
    id: string;
  }>`SELECT unnest(authz.end_logins(${userId}, ${keep})) AS id`;
  return rows.map((row) => row.id);
}

/** Deletes a user's API keys, and gives their ids. */
export async function endKeys(sql: Sql, userId: string): Promise<string[]> {
  startWriting(sql);
  const rows = await sql.rows<{ id: string }>`
    DELETE FROM authz.api_keys WHERE user_id = ${userId} RETURNING id`;
  return rows.map((row) => row.id);
}
