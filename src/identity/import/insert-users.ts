import type { Authority } from '../../access/roles/authority.js';
import type { Actor } from '../../authorization/engine/principal.js';
import { auditAll } from '../../storage/audit/audit.js';
import type { Sql } from '../../storage/database/sql.js';
import { startWriting } from '../../storage/sync/rehearsal.js';
import { noteAddressSetter } from '../users/address-setter.js';
import { explainRefusedBar } from '../users/link-rules.js';
import type { NameKeys } from '../users/name-keys.js';
import { holdingsOf } from '../users/user-changes.js';
import { stateOf, throttleKey, type UserState } from '../users/user.store.js';

export type CheckedUser = UserState & NameKeys & { emailKey?: string; passwordHash?: string };

/** What `saveUser` writes and audits for one new user, in a few statements for many. */
export async function insertUsers(
  sql: Sql,
  actor: Actor,
  authority: Authority,
  users: readonly CheckedUser[],
): Promise<void> {
  if (users.length === 0) return;
  startWriting(sql);
  await sql.rows`
    INSERT INTO authz.users (id, username, typed_key, look_key, email, email_key, issuer, subject,
      claims, disabled, password_hash, kind)
    SELECT id, username, "typedKey", "lookKey", email, "emailKey", issuer, subject,
      claims, disabled, coalesce("passwordHash", ''), coalesce(kind, 'person')
    FROM jsonb_to_recordset(${JSON.stringify(users)}) AS given(
      id uuid, username text, "typedKey" text, "lookKey" text, email text, "emailKey" text,
      issuer text, subject text, claims jsonb, disabled boolean, "passwordHash" text, kind text)`.catch(
    explainRefusedBar,
  );
  await sql.queue`
    INSERT INTO authz.user_roles SELECT * FROM unnest(
      ${users.flatMap(({ id, roles }) => roles.map(() => id))}::uuid[],
      ${users.flatMap(({ roles }) => roles)}::text[])`;
  const accounts = users.flatMap((user) => (user.passwordHash ? throttleKey(user.username) : []));
  await sql.queue`DELETE FROM authz.throttles WHERE account = ANY(${accounts})`;
  for (const user of authority.isUnlimited ? [] : users.filter(({ email }) => email)) {
    await noteAddressSetter(sql, actor, authority, user.id, holdingsOf(user));
  }
  await auditAll(
    sql,
    users.map((user) => ({
      actor,
      action: 'user.create',
      target: user.username,
      targetId: user.id,
      after: stateOf(user),
    })),
  );
}
