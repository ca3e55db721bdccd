import { Injectable } from '@nestjs/common';
import { typedKey } from '../../common/names.js';
import type { Line } from '../../common/work-queue.js';
import { Database } from '../../storage/database/database.js';
import { publicLine } from '../../storage/database/lines.js';
import { PasswordHasher } from '../users/password.hasher.js';
import { UserEntity, type UserRow } from '../users/user.entity.js';
import type { KnownClient } from './client.js';
import { Throttle } from './throttle.js';

/** The only way to test a password, so that every test is throttled. */
@Injectable()
export class PasswordChecker {
  constructor(
    private readonly database: Database,
    private readonly hasher: PasswordHasher,
    private readonly throttle: Throttle,
  ) {}

  /**
   * An unknown user, a disabled one, one with no password and a wrong password all give undefined
   * after the same work. `username` may be the user's e-mail address.
   */
  async check(
    username: string,
    password: string,
    client: KnownClient,
  ): Promise<UserRow | undefined> {
    const line = publicLine(client.key);
    const key = typedKey(username);
    const named = await this.database.run(
      async (sql) =>
        (await sql.entities()).findBy(UserEntity, [{ typedKey: key }, { emailKey: key }]),
      { line },
    );
    const own = named.filter(({ issuer }) => issuer === null);
    const found = own.find((each) => each.typedKey === key) ?? own[0];
    // Guesses by the name and by the address count against one account.
    const user = await this.throttle.attempt(found?.username ?? username, client, async () => {
      const usable = found?.passwordHash && !found.disabled ? found : undefined;
      return (await this.hasher.verify(password, line, usable?.passwordHash)) ? usable : undefined;
    });
    if (user && !this.hasher.isCurrent(user.passwordHash)) {
      // The password is right whether or not this succeeds, and the next login tries again.
      await this.rehash(user, password, line).catch(() => undefined);
    }
    return user;
  }

  private async rehash({ id, passwordHash }: UserRow, password: string, line: Line): Promise<void> {
    const stronger = { passwordHash: await this.hasher.hash(password, line) };
    await this.database.run(
      async (sql) => (await sql.entities()).update(UserEntity, { id, passwordHash }, stronger),
      { line },
    );
  }
}
