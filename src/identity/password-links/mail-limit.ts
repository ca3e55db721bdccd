import type { AuthSettings } from '../../options/auth.settings.js';
import type { Sql } from '../../storage/database/sql.js';
import { countAttempt } from '../logins/attempts.js';

/** Rows of the throttle's table. An account's key there has no space, so none can be one of these. */
const ANY_USER = 'mail to anyone';
const toUser = (userId: string): string => `mail to ${userId}`;

async function isWithin(
  sql: Sql,
  { throttleWindow }: AuthSettings,
  limit: number,
  account: string,
  client: string,
): Promise<boolean> {
  const [row] = await countAttempt(sql, throttleWindow, [account], [client]);
  return row !== undefined && row.attempts <= limit;
}

/** Counts a request for any address. If only known ones counted, reaching the limit would tell them apart. */
export function mayAsk(sql: Sql, settings: AuthSettings, client: string): Promise<boolean> {
  return isWithin(sql, settings, settings.options.throttle?.perClient ?? 100, ANY_USER, client);
}

/** Counts a mail to a user. */
export function mayMail(sql: Sql, settings: AuthSettings, userId: string): Promise<boolean> {
  const limit = settings.options.throttle?.mailsPerAccount ?? 3;
  return isWithin(sql, settings, limit, toUser(userId), '');
}

export async function forgiveMails(sql: Sql, userId: string): Promise<void> {
  await sql.rows`DELETE FROM authz.throttles WHERE account = ${toUser(userId)}`;
}
