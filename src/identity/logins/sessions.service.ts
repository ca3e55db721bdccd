import { Injectable } from '@nestjs/common';
import { Authority } from '../../access/roles/authority.js';
import { EndpointTable } from '../../authorization/endpoints/endpoint.table.js';
import { type Actor, Principal } from '../../authorization/engine/principal.js';
import { Counters } from '../../common/counters.js';
import { type Page, type PageQuery, pageQuery, readCursor, toPage } from '../../common/page.js';
import {
  invalidCredentials,
  loginEnded,
  notFound,
  ProblemException,
} from '../../common/problem.exception.js';
import { uuid, validate } from '../../common/validation.js';
import { AuthSettings } from '../../options/auth.settings.js';
import { audit } from '../../storage/audit/audit.js';
import { Database } from '../../storage/database/database.js';
import { adminLine, publicLine, userLine } from '../../storage/database/lines.js';
import type { Sql } from '../../storage/database/sql.js';
import { AccessWriter } from '../../storage/sync/access.writer.js';
import { Reauthentication } from '../users/reauthentication.js';
import { readChangeable } from '../users/user-changes.js';
import { UserEntity } from '../users/user.entity.js';
import { endLogins, readUser } from '../users/user.store.js';
import { idParam } from '../users/users.schema.js';
import { type Client, identifyClient, type IssueOptions } from './client.js';
import { LoginEnder } from './login.ender.js';
import { endLogin, type ListedLogin, listLogins, POSITION } from './login.queries.js';
import { LoginRefresher } from './login.refresher.js';
import { LoginStarter } from './login.starter.js';
import { credentials, refreshTokenText, type Session, type Tokens } from './logins.schema.js';
import { PasswordChecker } from './password.checker.js';
import { SecondStep } from './second-step.js';

function checked(refreshToken: string): string {
  return validate(refreshTokenText, refreshToken, 'refresh_token');
}

/** Logins: starting, refreshing, listing and ending them. */
@Injectable()
export class SessionsService {
  /** @internal */
  constructor(
    private readonly database: Database,
    private readonly writer: AccessWriter,
    private readonly passwords: PasswordChecker,
    private readonly secondStep: SecondStep,
    private readonly starter: LoginStarter,
    private readonly refresher: LoginRefresher,
    private readonly ender: LoginEnder,
    private readonly settings: AuthSettings,
    private readonly counters: Counters,
    private readonly table: EndpointTable,
    private readonly reauthentication: Reauthentication,
  ) {}

  /** A user with a second factor also gives `code`: one from their app, or a recovery code. */
  async login(
    given: { username: string; password: string; code?: string },
    options: Client & IssueOptions = {},
  ): Promise<Tokens> {
    const { username, password, code = '' } = validate(credentials, given);
    const client = identifyClient(options);
    const user = await this.passwords.check(username, password, client);
    const accepted = user && (await this.secondStep.check?.(user.id, code, publicLine(client.key)));
    const tokens = user && (await this.starter.start(user, client, options, accepted));
    this.counters.logins[tokens ? 'succeeded' : 'failed']++;
    if (tokens) return tokens;
    throw invalidCredentials();
  }

  /**
   * Starts a login for a user whom the application has authenticated some other way, such as through
   * Google. No password is checked, and the login has no second factor until it steps up.
   *
   * @throws ProblemException 404 for an unknown user; 401 for a disabled or a linked one.
   */
  async start(userId: string, options: Client & IssueOptions = {}): Promise<Tokens> {
    const [id, client] = [validate(idParam, userId, 'id'), identifyClient(options)];
    const user = await this.database.run(
      async (sql) => (await sql.entities()).findOneBy(UserEntity, { id }),
      {
        line: publicLine(client.key),
      },
    );
    if (!user) throw notFound('such user');
    const tokens = user.issuer === null && (await this.starter.start(user, client, options));
    this.counters.logins[tokens ? 'succeeded' : 'failed']++;
    if (tokens) return tokens;
    throw new ProblemException(401, 'invalid_credentials', 'This user cannot log in.');
  }

  /** Rotates the refresh token. Reuse after the grace ends that login, access tokens included. */
  async refresh(refreshToken: string, options: IssueOptions = {}): Promise<Tokens> {
    return this.refresher.refresh(checked(refreshToken), options);
  }

  /** Ends the login of a principal or of a refresh token. One that has ended already is no error. */
  async logout(credential: Principal | string): Promise<void> {
    const sessionId =
      credential instanceof Principal
        ? uuid.safeParse(credential.sessionId).data
        : await this.ender.loginOf(checked(credential));
    await (sessionId ? this.ender.end({ sessionId, reason: 'logout' }) : this.writer.settle());
  }

  /** A user's logins, newest first. */
  async list(userId: string, query: PageQuery = {}): Promise<Page<Session>> {
    const { limit, cursor } = validate(pageQuery, query, 'query');
    const [id, before] = [validate(idParam, userId, 'id'), readCursor(cursor, POSITION)];
    const read = async (sql: Sql): Promise<ListedLogin[]> => {
      await readUser(sql, id);
      return listLogins(sql, id, this.settings.accessTokenTtl, before, limit + 1);
    };
    const rows = await this.database.snapshot(read, { line: userLine(id) });
    const { items, next } = toPage(rows, limit, (row) => row.position);
    return { items: items.map(({ position: _, ...login }) => login), next };
  }

  /** Ends one login of a user or, without `sessionId`, all of them. */
  async end(caller: Actor, userId: string, sessionId?: string): Promise<void> {
    const one = sessionId === undefined ? undefined : validate(idParam, sessionId, 'id');
    const isOwn =
      caller !== 'system' && uuid.safeParse(caller.sessionId).success && caller.id === userId;
    const isLogout = isOwn && one === caller.sessionId;
    if (!isLogout)
      await this.reauthentication.assertRecent(caller, validate(idParam, userId, 'id'));
    if (isOwn && one) {
      const outcome = await this.ender.end({ sessionId: one, reason: 'logout', by: caller });
      if (outcome !== 'ended') throw outcome === 'unknown' ? notFound('such login') : loginEnded();
      return;
    }
    const work = async (sql: Sql): Promise<void> => {
      const authority = isOwn
        ? Authority.UNLIMITED
        : await Authority.at(Date.now(), sql, caller, this.table);
      const { id, username } = await readChangeable(sql, authority, userId);
      const sessions = await (one ? endLogin(sql, id, one) : endLogins(sql, id));
      if (sessions.length === 0) return;
      await audit(sql, caller, {
        action: 'session.end',
        target: username,
        targetId: id,
        before: { sessions },
      });
    };
    await this.writer.write(caller, work, isOwn ? userLine(userId) : adminLine(caller));
  }
}
