import { Injectable } from '@nestjs/common';
import type { Claims } from '../authorization/principal.js';
import { within } from '../common/deadline.js';
import { unauthorized, unavailable } from '../common/problem.exception.js';
import { Database } from '../database/database.js';
import { Replica } from '../sync/replica.js';
import { isRegisteredClaim, withoutRegistered } from '../tokens/token-form.js';
import type { Identity } from './token-cache.js';

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const MIN_QUERY_LIMIT_MS = 2000;

interface Row {
  username: string;
  claims: Claims;
  roles: string[];
  revision: number;
}

function isUuid(value: unknown): value is string {
  return typeof value === 'string' && UUID.test(value);
}

/** The user's claims as they are now, with the token's registered and event-added ones. */
function currentClaims(token: Claims, { claims, username, roles }: Row): Claims {
  const added = [token.added_claims].flat();
  const kept = Object.entries(token).filter(
    ([name]) => isRegisteredClaim(name) || added.includes(name),
  );
  return { ...withoutRegistered(claims), ...Object.fromEntries(kept), name: username, roles };
}

/** Asks Postgres, in one query, whether a token's login still stands and who its user is now. */
@Injectable()
export class LoginState {
  constructor(
    private readonly database: Database,
    private readonly replica: Replica,
  ) {}

  async identify(token: Claims): Promise<Identity> {
    const { sub: id, sid: sessionId } = token;
    const row = isUuid(id) && isUuid(sessionId) ? await this.read(id, sessionId) : undefined;
    if (!row) throw unauthorized('login_ended', 'This login has ended. Log in again.');
    // Otherwise newer roles would be judged by older grants, a state that may never have existed.
    if (row.revision > this.replica.applied) await this.replica.catchUp();
    return {
      ...{ id: id as string, sessionId: sessionId as string, issuer: token.iss as string },
      ...{ name: row.username, roles: row.roles, claims: currentClaims(token, row), isAdmin: true },
    };
  }

  private read(userId: string, sessionId: string): Promise<Row | undefined> {
    const { patienceMs } = this.replica;
    const query = this.database.run(
      (sql) => sql.row<Row>`
        SELECT username, claims, (SELECT value::float8 FROM authz.revision) AS revision,
          ARRAY(SELECT role FROM authz.user_roles WHERE user_id = u.id ORDER BY role) AS roles
        FROM authz.users u
        WHERE id = ${userId} AND NOT disabled
          AND (SELECT user_id FROM authz.sessions WHERE id = ${sessionId}) = id`,
      Math.max(patienceMs, MIN_QUERY_LIMIT_MS),
    );
    return within(patienceMs, query, () => unavailable('PostgreSQL is slow to answer.'));
  }
}
