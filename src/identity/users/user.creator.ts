import { Injectable, Logger } from '@nestjs/common';
import { Authority } from '../../access/roles/authority.js';
import { EndpointTable } from '../../authorization/endpoints/endpoint.table.js';
import type { Actor } from '../../authorization/engine/principal.js';
import { reasonOf } from '../../common/problem.exception.js';
import { validate } from '../../common/validation.js';
import type { Line } from '../../common/work-queue.js';
import { AuthSettings } from '../../options/auth.settings.js';
import type { UserDetails } from '../../options/user-details.js';
import { Database } from '../../storage/database/database.js';
import { adminLine } from '../../storage/database/lines.js';
import type { Sql } from '../../storage/database/sql.js';
import { AccessWriter } from '../../storage/sync/access.writer.js';
import { assertKnownIssuer } from './link-rules.js';
import { PasswordHasher } from './password.hasher.js';
import { type GivenUser, hashOf, removeUser, saveUser } from './user-changes.js';
import { UserEntity } from './user.entity.js';
import { readUser } from './user.store.js';
import { type NewUser, newUser, username } from './users.schema.js';

interface Creation {
  caller: Actor;
  /** @default the caller's, among the admins */
  line?: Line;
  /** Runs first in the transaction. It may throw. */
  precondition?: (sql: Sql) => Promise<void>;
}

/** Every new user is made here: by an admin, by code, by registration and as the first admin. */
@Injectable()
export class UserCreator {
  constructor(
    private readonly database: Database,
    private readonly writer: AccessWriter,
    private readonly hasher: PasswordHasher,
    private readonly table: EndpointTable,
    private readonly settings: AuthSettings,
  ) {}

  async create(
    user: NewUser,
    { caller, line = adminLine(caller), precondition }: Creation,
  ): Promise<UserDetails> {
    const given = this.check(user);
    const hash = await hashOf(this.hasher, line, given);
    const hasEvent = this.settings.events.onUserCreated !== undefined;
    const save = async (sql: Sql): Promise<UserDetails> => {
      await precondition?.(sql);
      const authority = await Authority.of(sql, caller, this.table);
      // Until the event has passed they have no password, so they cannot log in.
      return saveUser(sql, caller, authority, undefined, given, hasEvent ? undefined : hash);
    };
    const saved = await this.writer.write(caller, save, line);
    return hasEvent ? this.announce(saved, hash, line) : saved;
  }

  /** The checks of a new user's fields that need no database. */
  check(user: unknown): GivenUser {
    const given = validate(newUser, user);
    if (given.issuer) assertKnownIssuer(given.issuer, this.settings.linkedIssuers);
    given.username ??= username.safeParse(given.subject?.slice(0, 128)).data ?? 'linked user';
    return given;
  }

  /** After the commit, since the host's rows, written on its own connection, must see the user's. */
  async announce(
    saved: UserDetails,
    passwordHash: string | undefined,
    line: Line,
  ): Promise<UserDetails> {
    const user = { ...saved, hasPassword: passwordHash !== undefined };
    try {
      await this.settings.events.onUserCreated?.({ user: structuredClone(user) });
      if (passwordHash) {
        const untouched = { id: user.id, passwordVersion: 1 };
        await this.database.run(
          async (sql) => (await sql.entities()).update(UserEntity, untouched, { passwordHash }),
          { line },
        );
      }
      return user;
    } catch (error) {
      await this.undo(user, line);
      throw error;
    }
  }

  /** Where the event's own rows refer to the user, they cannot be deleted, and are left with nothing. */
  private async undo({ id, issuer }: UserDetails, line: Line): Promise<void> {
    const change = (work: (sql: Sql, user: UserDetails) => Promise<unknown>): Promise<unknown> =>
      this.writer.write('system', async (sql) => work(sql, await readUser(sql, id)), line);
    const nothing = { roles: [], claims: {}, disabled: issuer === null || undefined };
    const logger = new Logger('Users');
    try {
      await change((sql, user) => removeUser(sql, 'system', user));
    } catch (error) {
      logger.error(
        `The user ${id} could not be deleted after onUserCreated failed. ${reasonOf(error)}`,
      );
      await change((sql, user) =>
        saveUser(sql, 'system', Authority.UNLIMITED, user, nothing, undefined),
      ).catch((next: unknown) =>
        logger.error(`Nor could the user ${id} be disabled. ${reasonOf(next)}`),
      );
    }
  }
}
