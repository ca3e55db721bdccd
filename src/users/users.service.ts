import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { audit } from '../audit/audit.js';
import { type Actor, ADMIN_ROLE } from '../authorization/principal.js';
import { etagOf, matchesEtag, type Precondition, staleEtag } from '../common/etag.js';
import { typedKey } from '../common/names.js';
import { type Page, readCursor, type SearchQuery, toPage } from '../common/page.js';
import { sortedSet, without } from '../common/sets.js';
import { quote } from '../common/text.js';
import { text, validate } from '../common/validation.js';
import { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
import { Authority } from '../permissions/authority.js';
import { keepingAnAdmin } from '../permissions/last-admin.js';
import { RouteTable } from '../routes/route.table.js';
import { AccessWriter } from '../sync/access.writer.js';
import { assertStrong } from './password-policy.js';
import { PasswordHasher } from './password.hasher.js';
import { UserEntity } from './user.entity.js';
import {
  assertRolesExist,
  endLogins,
  findUser,
  readUser,
  withRoles,
  writeUser,
} from './user.store.js';
import {
  idParam,
  newUser,
  type User,
  type UserFields,
  userQuery,
  userUpdate,
} from './users.schema.js';

/** @internal Reads a user whom the caller may change, or throws the 404 or the 403. */
export async function readChangeable(sql: Sql, authority: Authority, id: string): Promise<User> {
  const user = await readUser(sql, validate(idParam, id, 'id'));
  authority.assertMayChange(`the user ${quote(user.username)}`, user);
  return user;
}

function assertUnchanged(user: User, { ifMatch }: Precondition): void {
  if (!matchesEtag(ifMatch, user)) throw staleEtag([user.username]);
}

/** Users, their roles and claims. A change is audited, and holds on every replica when it returns. */
@Injectable()
export class UsersService {
  /** @internal */
  constructor(
    private readonly database: Database,
    private readonly writer: AccessWriter,
    private readonly hasher: PasswordHasher,
    private readonly table: RouteTable,
  ) {}

  async list(query: SearchQuery & { role?: string } = {}): Promise<Page<User>> {
    const { limit, cursor, q, role } = validate(userQuery, query, 'query');
    const after = readCursor(cursor);
    return this.database.snapshot(async (sql) => {
      const find = sql.entities.createQueryBuilder(UserEntity, 'u').orderBy('u.typedKey');
      if (after !== undefined) find.andWhere('u.typedKey > :after', { after });
      if (q) find.andWhere('strpos(u.typedKey, :part) > 0', { part: typedKey(q) });
      if (role) {
        const holders = `SELECT user_id FROM ${sql.table('user_roles')} WHERE role = :role`;
        find.andWhere(`u.id IN (${holders})`, { role });
      }
      const page = toPage(await find.limit(limit + 1).getMany(), limit, (row) => row.typedKey);
      return { items: await withRoles(sql, page.items), next: page.next };
    });
  }

  get(id: string): Promise<User> {
    return this.database.snapshot((sql) => readUser(sql, validate(idParam, id, 'id')));
  }

  findByUsername(username: string): Promise<User | undefined> {
    return this.database.snapshot((sql) =>
      findUser(sql, { username: validate(text(0, 1024), username, 'username') }),
    );
  }

  /** The `ETag` of a user that this service gave, for `ifMatch`. */
  etagOf(user: User): string {
    return etagOf(user);
  }

  async create(caller: Actor, user: UserFields & { username: string }): Promise<User> {
    const given = validate(newUser, user);
    const hash = await this.hashOf(given, given.username);
    return this.writer.write(async (sql) =>
      this.save(sql, caller, await Authority.of(sql, caller, this.table), undefined, given, hash),
    );
  }

  /** Replaces the fields that are given. A new password, or disabling, ends the user's logins. */
  async update(
    caller: Actor,
    id: string,
    fields: UserFields,
    precondition: Precondition = {},
  ): Promise<User> {
    const given = validate(userUpdate, fields);
    const name = given.password && (given.username ?? (await this.get(id)).username);
    const hash = await this.hashOf(given, name);
    return this.writer.write(async (sql) => {
      const authority = await Authority.of(sql, caller, this.table);
      const before = await readChangeable(sql, authority, id);
      assertUnchanged(before, precondition);
      return keepingAnAdmin(sql, () => this.save(sql, caller, authority, before, given, hash));
    });
  }

  delete(caller: Actor, id: string, precondition: Precondition = {}): Promise<void> {
    return this.writer.write(async (sql) => {
      const before = await readChangeable(sql, await Authority.of(sql, caller, this.table), id);
      assertUnchanged(before, precondition);
      await keepingAnAdmin(sql, () => sql.entities.delete(UserEntity, { id: before.id }));
      await audit(sql, caller, {
        action: 'user.delete',
        target: before.username,
        targetId: before.id,
        before,
      });
    });
  }

  /** The way back in: makes this user exist, enabled, an admin, and with this password. */
  async resetAdmin(username: string, password: string): Promise<User> {
    const given = validate(newUser, { username, password });
    const hash = await this.hashOf(given, given.username);
    return this.writer.write(async (sql) => {
      const before = await findUser(sql, { username: given.username });
      const roles = [...(before?.roles ?? []), ADMIN_ROLE];
      const fields = { username: before?.username ?? given.username, roles, disabled: false };
      return this.save(sql, 'system', Authority.UNLIMITED, before, fields, hash);
    });
  }

  /** @internal Creates an admin if there is no user at all, and says whether it did. */
  async createFirstAdmin(username: string, password: string): Promise<boolean> {
    const isEmpty = async (sql: Sql): Promise<boolean> => !(await sql.entities.exists(UserEntity));
    if (!(await this.database.run(isEmpty))) return false;
    const given = validate(newUser, { username, password, roles: [ADMIN_ROLE] });
    const hash = await this.hashOf(given, given.username);
    return this.writer.write(async (sql) => {
      if (!(await isEmpty(sql))) return false;
      await this.save(sql, 'system', Authority.UNLIMITED, undefined, given, hash);
      return true;
    });
  }

  /** Done before the transaction, so that other writers do not wait for Argon2. */
  private async hashOf(given: UserFields, username?: string): Promise<string | undefined> {
    if (given.passwordHash !== undefined) this.hasher.assertImportable(given.passwordHash);
    if (given.password === undefined) return given.passwordHash;
    await assertStrong('password', given.password, username);
    return this.hasher.hash(given.password);
  }

  private async save(
    sql: Sql,
    caller: Actor,
    authority: Authority,
    before: User | undefined,
    given: UserFields,
    passwordHash: string | undefined,
  ): Promise<User> {
    const after: User = {
      id: before?.id ?? randomUUID(),
      username: given.username ?? before?.username ?? '',
      roles: sortedSet(given.roles ?? before?.roles ?? []),
      claims: given.claims ?? before?.claims ?? {},
      disabled: given.disabled ?? before?.disabled ?? false,
    };
    if (given.roles) await assertRolesExist(sql, given.roles);
    authority.assertMayGive({
      roles: without(after.roles, before?.roles ?? []),
      claims: after.claims,
      username: after.username,
    });
    if (before && !passwordHash && isDeepStrictEqual(before, after)) return before;

    await writeUser(sql, before, after, passwordHash);
    if (before && (passwordHash || after.disabled)) await endLogins(sql, after.id);
    await audit(sql, caller, {
      action: before ? 'user.update' : 'user.create',
      target: after.username,
      targetId: after.id,
      before,
      after: before && passwordHash ? { ...after, passwordChanged: true } : after,
    });
    // Postgres orders the claims' keys, and the ETag has to be that of the next reading.
    return readUser(sql, after.id);
  }
}
