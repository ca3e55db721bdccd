import { Injectable } from '@nestjs/common';
import type { Principal } from '../../authorization/engine/principal.js';
import { notWithApiKey, ProblemException } from '../../common/problem.exception.js';
import { AuthSettings } from '../../options/auth.settings.js';
import type { UserDetails } from '../../options/user-details.js';
import { audit } from '../../storage/audit/audit.js';
import { Database } from '../../storage/database/database.js';
import { publicLine, userLine } from '../../storage/database/lines.js';
import { AccessWriter } from '../../storage/sync/access.writer.js';
import { startWriting } from '../../storage/sync/rehearsal.js';
import { PasswordHasher } from '../users/password.hasher.js';
import { UserCreator } from '../users/user.creator.js';
import { UserEntity } from '../users/user.entity.js';
import { endLogins } from '../users/user.store.js';
import { type Client, identifyClient } from './client.js';
import { PasswordChecker } from './password.checker.js';
import { Throttle } from './throttle.js';

/** An outside token's subject is never taken for a local user, whatever it says. */
export function localId(caller: Principal): string {
  if (caller.sessionId) return caller.id;
  if (caller.apiKeyId) throw notWithApiKey("act on its owner's logins, password or second factor");
  const detail = "This is for users of this service, and the caller is another issuer's.";
  throw new ProblemException(403, 'not_a_local_user', detail);
}

/** Not a 401: that would tell a client that its token is bad. */
function wrongPassword(): ProblemException {
  return new ProblemException(403, 'invalid_credentials', 'The current password is wrong.');
}

/** What people do to their own accounts. */
@Injectable()
export class SelfService {
  private readonly newcomerRoles: readonly string[];
  private readonly keepsLogin: boolean;

  constructor(
    private readonly database: Database,
    private readonly writer: AccessWriter,
    private readonly passwords: PasswordChecker,
    private readonly hasher: PasswordHasher,
    private readonly throttle: Throttle,
    private readonly creator: UserCreator,
    settings: AuthSettings,
  ) {
    this.keepsLogin = settings.reauthenticateAfter === undefined;
    const { registration } = settings.options;
    this.newcomerRoles = (typeof registration === 'object' && registration.roles) || [];
  }

  async changePassword(
    caller: Principal,
    current: string,
    next: string,
    client: Client,
  ): Promise<void> {
    const id = localId(caller);
    const owner = await this.database.run(
      async (sql) => (await sql.entities()).findOneBy(UserEntity, { id }),
      {
        line: userLine(id),
      },
    );
    await this.hasher.assertStrong('newPassword', next, owner ?? {}, userLine(id));
    const user = await this.passwords.check(caller.name, current, identifyClient(client));
    if (user?.id !== id) throw wrongPassword();
    const { passwordVersion } = user;
    const changed = {
      passwordHash: await this.hasher.hash(next, userLine(id)),
      passwordVersion: passwordVersion + 1,
    };
    await this.writer.write(
      caller,
      async (sql) => {
        const entities = await sql.entities();
        startWriting(sql);
        const { affected } = await entities.update(UserEntity, { id, passwordVersion }, changed);
        if (affected !== 1) throw wrongPassword();
        await endLogins(sql, id, this.keepsLogin ? caller.sessionId : undefined);
        await audit(sql, caller, { action: 'user.password', target: user.username, targetId: id });
      },
      userLine(id),
    );
  }

  async register(
    given: { username: string; password: string },
    client: Client,
  ): Promise<UserDetails> {
    const known = identifyClient(client);
    const user = { ...given, roles: [...this.newcomerRoles] };
    return this.throttle.registering(known, () =>
      this.creator.create(user, { caller: 'system', line: publicLine(known.key) }),
    );
  }
}
