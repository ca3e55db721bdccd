import { setTimeout as sleep } from 'node:timers/promises';
import {
  type ImportBatch,
  type ImportedRole,
  type ImportedUser,
  type ImportOutcome,
  importOutcome,
  MAX_BATCH_ROLES,
  MAX_BATCH_USERS,
  type RoleOutcome,
  type UserOutcome,
} from '../../common/import-batch.js';
import { CommandError } from '../command.error.js';
import { ApiError, call, parseAnswer } from '../policy-client/api.client.js';
import type { Target } from '../policy-client/target.js';
import { BATCH_BYTES, batchesOf, inFlight } from './batches.js';

const RETRIES = 5;
/** A batch that is refused whole for one of these is sent in halves, to find the row at fault. */
const OF_A_ROW = [400, 409, 413, 422];

/** Calls `POST /admin/users/import`, for as long as an import takes. */
export class ImportClient {
  /** Whether the server has changed something, or has left that open by not answering. */
  mayHaveChanged = false;
  private authorization = Promise.resolve('');
  private batchBytes = BATCH_BYTES.small;
  private renew: (() => Promise<string>) | undefined;

  constructor(
    private readonly target: Target,
    private readonly restoreDeleted: boolean,
  ) {}

  /** Fails early where the route is missing, or the caller may not use it. */
  async start(authorization: string, renew?: () => Promise<string>): Promise<void> {
    [this.authorization, this.renew] = [Promise.resolve(authorization), renew];
    await this.post({}, true);
  }

  /** Larger batches are quicker, if the server and whatever stands before it take them. */
  async tryLargeBatches(): Promise<void> {
    try {
      // The room beyond the rows is for what surrounds them.
      await this.send('{}'.padEnd(BATCH_BYTES.large + 1000), true, await this.authorization);
      this.batchBytes = BATCH_BYTES.large;
    } catch {
      // The small ones will do. Any other trouble shows with the first of them.
    }
  }

  async roles(roles: readonly ImportedRole[], dryRun: boolean): Promise<RoleOutcome[]> {
    const outcomes: RoleOutcome[] = [];
    const left = ({ message }: ApiError): RoleOutcome => ({ status: 'left', message });
    for await (const batch of batchesOf(
      roles,
      { items: MAX_BATCH_ROLES, bytes: this.batchBytes },
      (role) => role,
    )) {
      const send = async (part: ImportedRole[]): Promise<RoleOutcome[]> =>
        (await this.post({ roles: part }, dryRun)).roles;
      outcomes.push(...(await this.all(batch, send, left)));
    }
    return outcomes;
  }

  /** Gives each entry back in order, with the server's outcome if it had a row to send. */
  async *users<Entry extends { row?: ImportedUser }>(
    entries: AsyncIterable<Entry>,
    dryRun: boolean,
    signal: AbortSignal,
  ): AsyncGenerator<[Entry, UserOutcome | undefined][]> {
    const send = async (users: ImportedUser[]): Promise<UserOutcome[]> =>
      (await this.post({ users }, dryRun)).users;
    const left = ({ message, problem }: ApiError): UserOutcome => {
      const errors = problem.errors.map((each) => ({
        field: each.field?.replace(/^users\.0\.?/, '') ?? '',
        message: each.message,
      }));
      return { status: 'left', errors: errors.length > 0 ? errors : [{ field: '', message }] };
    };
    const answer = async (batch: Entry[]): Promise<[Entry, UserOutcome | undefined][]> => {
      const outcomes = await this.all(
        batch.flatMap(({ row }) => row ?? []),
        send,
        left,
      );
      return batch.map((entry) => [entry, entry.row && outcomes.shift()]);
    };
    yield* inFlight(
      batchesOf(entries, { items: MAX_BATCH_USERS, bytes: this.batchBytes }, ({ row }) => row),
      answer,
      signal,
    );
  }

  /** One outcome for each row, however many requests that takes. */
  private async all<Row, Outcome>(
    rows: Row[],
    send: (part: Row[]) => Promise<Outcome[]>,
    left: (refusal: ApiError) => Outcome,
  ): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    for (let size = rows.length; outcomes.length < rows.length;) {
      const part = rows.slice(outcomes.length, outcomes.length + size);
      try {
        const done = await send(part);
        if (done.length === 0 || done.length > part.length) {
          throw new CommandError('The server did not answer for the rows that it was sent.');
        }
        outcomes.push(...done);
        size = done.length * 2;
      } catch (error) {
        if (!(error instanceof ApiError && OF_A_ROW.includes(error.problem.status))) throw error;
        if (part.length === 1) outcomes.push(left(error));
        size = Math.ceil(part.length / 2);
      }
    }
    return outcomes;
  }

  private async send(body: string, dryRun: boolean, authorization: string): Promise<ImportOutcome> {
    const text = await call(`${this.target.admin}/users/import?dryRun=${dryRun}`, {
      method: 'POST',
      headers: { authorization, 'Content-Type': 'application/json' },
      body,
    });
    return parseAnswer(importOutcome, text);
  }

  /** Sending a batch again is safe: the server knows what it has imported. */
  private async post(batch: ImportBatch, dryRun: boolean): Promise<ImportOutcome> {
    const body = JSON.stringify({ ...batch, restoreDeleted: this.restoreDeleted });
    for (let attempt = 0; ; attempt++) {
      const used = this.authorization;
      const authorization = await used;
      try {
        const outcome = await this.send(body, dryRun, authorization);
        const statuses = [...outcome.roles, ...outcome.users].map(({ status }) => status);
        this.mayHaveChanged ||=
          !dryRun && statuses.some((each) => each === 'created' || each === 'updated');
        return outcome;
      } catch (error) {
        const status = error instanceof ApiError ? error.problem.status : undefined;
        this.mayHaveChanged ||= !dryRun && (status === undefined || status >= 500);
        if (attempt === RETRIES) throw error;
        if (status === 503 || status === 429) await sleep(500 * 2 ** attempt);
        else if (status !== 401 || !this.renew) throw error;
        // The other batch in flight may have spent the refresh token already.
        else if (used === this.authorization) this.authorization = this.renew();
      }
    }
  }
}
