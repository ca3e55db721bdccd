import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Authority, Holdings } from '../../access/roles/authority.js';
import { MAX_ROLES_IN_LIST } from '../../access/roles/roles.schema.js';
import type { DryRun } from '../../access/roles/what-if/what-if.js';
import type { Actor } from '../../authorization/engine/principal.js';
import { notWithApiKey, ProblemException, problemOf } from '../../common/problem.exception.js';
import { sortedSet } from '../../common/sets.js';
import { quote } from '../../common/text.js';
import { type Nullable, validate } from '../../common/validation.js';
import type { Line } from '../../common/work-queue.js';
import type { UserDetails } from '../../options/user-details.js';
import { audit } from '../../storage/audit/audit.js';
import { sqlStateOf } from '../../storage/database/query-errors.js';
import type { Sql } from '../../storage/database/sql.js';
import { withoutLongWait } from '../../storage/sync/rehearsal.js';
import { noteAddressSetter } from './address-setter.js';
import { assignedRoles, gainedRoles, inRoleOrder } from './expiring-roles.js';
import { assertMayChangeLink, explainRefusedBar } from './link-rules.js';
import type { PasswordHasher } from './password.hasher.js';
import type { PasswordOwner } from './strength/context-words.js';
import { UserEntity } from './user.entity.js';
import {
  assertRolesExist,
  endKeys,
  endLogins,
  readUser,
  stateOf,
  type UserState,
  writeUser,
} from './user.store.js';
import { idParam, type UserFields } from './users.schema.js';

/** What counts of a user when a delegate changes them. A linked user's name is only a label. */
export function holdingsOf(user: UserState): Holdings {
  const { claims, username, issuer } = user;
  return {
    roles: assignedRoles(user),
    claims,
    username: issuer === undefined ? username : undefined,
  };
}

/** A stolen API key must not be able to take its owner's account over, or to outlive its own end. */
export function assertNotOwnKey(caller: Actor, userId: string, what: string): void {
  if (caller !== 'system' && caller.apiKeyId && caller.id === userId) throw notWithApiKey(what);
}

export function assertChangeable(authority: Authority, user: UserDetails): void {
  authority.assertMayChange(`the user ${quote(user.username)}`, holdingsOf(stateOf(user)));
}

/** Reads a user whom the caller may change, or throws the 404 or the 403. */
export async function readChangeable(
  sql: Sql,
  authority: Authority,
  id: string,
): Promise<UserDetails> {
  const user = await readUser(sql, validate(idParam, id, 'id'));
  assertChangeable(authority, user);
  return user;
}

export async function assertUsablePassword(
  hasher: PasswordHasher,
  line: Line,
  { password, passwordHash, username, email }: UserFields,
  stored: PasswordOwner = {},
): Promise<void> {
  if (typeof passwordHash === 'string') await hasher.assertImportable(passwordHash);
  if (typeof password !== 'string') return;
  const owner = { username: username ?? stored.username, email: email ?? stored.email };
  await hasher.assertStrong('password', password, owner, line);
}

/** Call it before the transaction, so that other writers do not wait for Argon2. */
export async function hashOf(
  hasher: PasswordHasher,
  line: Line,
  given: UserFields,
  stored?: PasswordOwner,
): Promise<string | undefined> {
  await assertUsablePassword(hasher, line, given, stored);
  const { password, passwordHash } = given;
  return typeof password === 'string' ? hasher.hash(password, line) : (passwordHash ?? undefined);
}

/** The fields of a new or changed user, validated. */
export type GivenUser = UserFields &
  Nullable<
    Pick<UserState, 'id' | 'issuer' | 'subject' | 'expiringRoles'> & Pick<UserDetails, 'kind'>
  >;

export function merged(before: UserState | undefined, given: GivenUser): UserState {
  const roles = sortedSet(given.roles ?? before?.roles ?? []);
  const expiring = given.expiringRoles ?? before?.expiringRoles ?? [];
  return stateOf({
    id: before?.id ?? given.id ?? randomUUID(),
    username: given.username ?? before?.username ?? '',
    kind: (before ? before.kind : given.kind) ?? 'person',
    roles,
    expiringRoles: inRoleOrder(expiring.filter(({ role }) => !roles.includes(role))),
    claims: given.claims ?? before?.claims ?? {},
    disabled: given.disabled ?? before?.disabled ?? false,
    email: given.email ?? before?.email,
    issuer: before ? before.issuer : given.issuer,
    subject: before ? before.subject : given.subject,
  });
}

/** The rules for a new or changed user that need no query. Every way of saving one calls this. */
export function assertMaySave(
  caller: Actor,
  authority: Authority,
  before: UserState | undefined,
  after: UserState,
  { choosesId, setsPassword }: { choosesId: boolean; setsPassword: boolean },
): void {
  if (setsPassword && (after.issuer !== undefined || after.kind)) {
    const message = `A ${after.kind ? 'service account' : 'linked user'} has no password.`;
    throw problemOf(400, 'invalid_request', [{ field: 'password', message }]);
  }
  // A new address could be sent a link that resets the password.
  if (before && (setsPassword || after.email !== before.email))
    assertNotOwnKey(caller, after.id, "change its owner's password or e-mail address");
  if (!before && choosesId) {
    const detail =
      "Only an admin may choose a user's id: the application's data may belong to it already.";
    authority.assertUnlimited(detail);
  }
  const gained = gainedRoles(before, after);
  if (gained.length > 0 && assignedRoles(after).length > MAX_ROLES_IN_LIST) {
    const message = `A user may have ${MAX_ROLES_IN_LIST} roles.`;
    throw problemOf(400, 'invalid_request', [{ field: 'roles', message }]);
  }
  authority.assertMayGive({
    ...holdingsOf(after),
    roles: gained,
  });
  assertMayChangeLink(caller, authority, before, after);
}

/** Checks, writes and audits a new or changed user, inside `AccessWriter.write`. */
export async function saveUser(
  sql: Sql,
  caller: Actor,
  authority: Authority,
  current: UserDetails | undefined,
  given: GivenUser,
  passwordHash: string | undefined,
  dryRun?: DryRun,
): Promise<UserDetails> {
  const before = current && stateOf(current);
  const after = merged(before, given);
  if (given.roles) await assertRolesExist(sql, assignedRoles({ ...after, roles: given.roles }));
  const wishes = { choosesId: !!given.id, setsPassword: !!passwordHash };
  assertMaySave(caller, authority, before, after, wishes);
  if (current && dryRun) {
    await dryRun.user(sql, { ...after, roles: assignedRoles(after) });
    return { ...current, expiringRoles: [], ...after };
  }
  if (current && !passwordHash && isDeepStrictEqual(before, after)) return current;

  await writeUser(sql, before, after, passwordHash).catch(explainRefusedBar);
  if (before && (passwordHash || after.disabled)) await endLogins(sql, after.id);
  const endedKeys = before && passwordHash ? await endKeys(sql, after.id) : [];
  if (after.email !== before?.email) {
    await noteAddressSetter(
      sql,
      caller,
      authority,
      after.id,
      before ? undefined : holdingsOf(after),
    );
  }
  await audit(sql, caller, {
    action: before ? 'user.update' : 'user.create',
    target: after.username,
    targetId: after.id,
    before,
    after:
      before && passwordHash
        ? { ...after, passwordChanged: true, ...(endedKeys.length > 0 && { endedKeys }) }
        : after,
  });
  // Postgres orders the claims' keys, and the ETag has to be that of the next reading.
  return readUser(sql, after.id);
}

/** Deletes and audits a user, inside `AccessWriter.write`. */
export async function removeUser(sql: Sql, caller: Actor, user: UserDetails): Promise<void> {
  const entities = await sql.entities();
  try {
    await sql.rows`SET CONSTRAINTS ALL IMMEDIATE`;
    await withoutLongWait(sql, () => entities.delete(UserEntity, { id: user.id }));
  } catch (error) {
    // Class 23 is a violated constraint: NO ACTION, RESTRICT, or SET NULL on a NOT NULL column.
    if (!sqlStateOf(error)?.startsWith('23')) throw error;
    const detail =
      "The application's data still refers to this user. Disable them instead, or remove that data first.";
    throw new ProblemException(409, 'user_in_use', detail);
  }
  await audit(sql, caller, {
    action: 'user.delete',
    target: user.username,
    targetId: user.id,
    before: stateOf(user),
  });
}
