import { setImmediate as nextTurn } from 'node:timers/promises';
import { Injectable, Logger, type OnModuleDestroy } from '@nestjs/common';
import { ifInTime } from '../../common/deadline.js';
import { typedKey } from '../../common/names.js';
import { ProblemException, reasonOf } from '../../common/problem.exception.js';
import { WorkQueue } from '../../common/work-queue.js';
import { AuthSettings } from '../../options/auth.settings.js';
import type { UserDetails } from '../../options/user-details.js';
import { audit } from '../../storage/audit/audit.js';
import { Database } from '../../storage/database/database.js';
import type { Sql } from '../../storage/database/sql.js';
import type { KnownClient } from '../logins/client.js';
import { findUser } from '../users/user.store.js';
import { isMailable } from './link.mail.js';
import { LinkMailer } from './link.mailer.js';
import { LinkRules, whyNoLink } from './link.rules.js';
import { holdUser, insertLink } from './link.store.js';
import { mayAsk, mayMail } from './mail-limit.js';

const LIMITS = { concurrency: 2, capacity: 1000 };
const STOP_LIMIT_MS = 5000;

/**
 * "Forgot password". All of the work follows the answer, so neither the answer nor its time can
 * tell whether an address is known.
 */
@Injectable()
export class LinkRequests implements OnModuleDestroy {
  private readonly logger = new Logger('Mail');
  private readonly queue = new WorkQueue('requests for a link', LIMITS);
  private readonly running = new Set<Promise<void>>();

  constructor(
    private readonly database: Database,
    private readonly rules: LinkRules,
    private readonly mailer: LinkMailer,
    private readonly settings: AuthSettings,
  ) {}

  add(email: string, client: KnownClient): void {
    const job = this.serve(email, client)
      .catch((error: unknown) => {
        // A flood would fill the log with these.
        if (error instanceof ProblemException && error.code === 'busy') return;
        this.logger.error(`A request for a password link failed. ${reasonOf(error)}`);
      })
      .finally(() => this.running.delete(job));
    this.running.add(job);
  }

  /** These callers have been told that a mail is on its way. */
  async onModuleDestroy(): Promise<void> {
    await ifInTime(STOP_LIMIT_MS, Promise.all(this.running));
  }

  private async serve(email: string, client: KnownClient): Promise<void> {
    await nextTurn();
    if (!this.mailer.isSetUp) throw new Error('It needs sendMail, and a page for the link.');
    const line = { lane: 'forgotten passwords', caller: client.key };
    const made = await this.queue.run(
      () => this.database.transaction((sql) => this.make(sql, email, client), { line }),
      line,
    );
    const seconds = this.settings.passwordLinks.resetTtl;
    if (made) await this.mailer.send({ ...made, seconds, reason: 'request' }, line);
  }

  private async make(
    sql: Sql,
    email: string,
    client: KnownClient,
  ): Promise<{ user: UserDetails; token: string } | undefined> {
    if (!(await mayAsk(sql, this.settings, client.key))) return undefined;
    const emailKey = typedKey(email);
    const userId = (await findUser(sql, { emailKey }))?.id;
    if (!userId) return undefined;
    await holdUser(sql, userId);
    const user = await findUser(sql, { id: userId, emailKey });
    if (!user || !(await mayMail(sql, this.settings, userId))) return undefined;
    const obstacle = await this.whyNot(sql, user);
    if (obstacle) {
      this.logger.warn(`User ${userId} gets no password link by asking. ${obstacle}`);
      return undefined;
    }
    const seconds = this.settings.passwordLinks.resetTtl;
    const link = { userId, requested: true, maker: null, mailed: true, seconds };
    const { token, expiresAt } = await insertLink(sql, link);
    await audit(sql, 'system', {
      action: 'password_link.create',
      target: user.username,
      targetId: userId,
      after: { expiresAt, to: user.email, requestedFrom: client.address },
    });
    return { user, token };
  }

  private async whyNot(sql: Sql, user: UserDetails): Promise<string | undefined> {
    const obstacle = whyNoLink(user);
    if (obstacle) return obstacle;
    // A password would be a way around the single sign-on that such a user may be meant to use.
    if (!user.hasPassword) return 'They have no password. An admin can invite them.';
    if (!isMailable(user.email)) return 'Mail cannot be sent to their address.';
    return (await this.rules.trustsAddress(sql, user))
      ? undefined
      : 'The delegate who typed their address may no longer change them. An admin can send the link.';
  }
}
