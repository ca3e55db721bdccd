import { performance } from 'node:perf_hooks';
import type pg from 'pg';
import { type Answer, type Connection, Silence, type Statement } from './connection.js';
import {
  begin,
  limitStatements,
  pinSession,
  UNPIN_SESSION,
} from '../../common/postgres/pinned-settings.js';
import { isServerError } from './query-errors.js';

/** A connection that has been idle for longer is tried before anything is committed on it. */
const TRUSTED_IDLE_MS = 500;
const TRIAL_LIMIT_MS = 1000;
/** How far a transaction may run past its limit before the server is told what time is left. */
const MAX_DRIFT_MS = 50;

/** `statements` commits each one by itself, and `bare` does so without BEGIN. */
export type Mode = 'statements' | 'bare' | 'transaction' | 'snapshot';

export interface Lender {
  lend(): Promise<Connection>;
  discardIdle(): void;
}

function failureIn(answers: Answer[]): PromiseRejectedResult | undefined {
  return answers.find((answer) => answer.status === 'rejected');
}

function resultAt(answers: Answer[], index: number): pg.QueryResult {
  const failure = failureIn(answers);
  if (failure) throw failure.reason;
  return (answers.at(index) as PromiseFulfilledResult<pg.QueryResult>).value;
}

/**
 * The statements of one piece of work. The server enforces their time limit, so that nothing goes
 * on running after its caller has given up. The client's own timer is for a server that is silent.
 */
export class Conversation {
  private connection: Connection | undefined;
  private deadline: number;
  /** The server's `statement_timeout`, once a transaction is open. */
  private serverLimitMs: number | undefined;
  private last: Promise<unknown> = Promise.resolve();
  private ended = false;
  /** Statements that go before the next one, in the same round trip. */
  private readonly queued: Statement[] = [];

  constructor(
    private readonly lender: Lender,
    private readonly mode: Mode,
    private readonly limitMs: number,
  ) {
    this.deadline = performance.now() + limitMs;
  }

  /** As on a pg client, so TypeORM can call it too. */
  query(text: string, values?: unknown[]): Promise<pg.QueryResult> {
    return this.inTurn(() => this.execute({ text, values }));
  }

  /** Waits for something that is not the database's doing, and so does not count against the limit. */
  async excuse<T>(wait: () => Promise<T>): Promise<T> {
    const began = performance.now();
    const result = await wait();
    this.deadline += performance.now() - began;
    return result;
  }

  /** Only an open transaction can put a statement off. */
  queue(text: string, values: unknown[]): Promise<void> {
    return this.inTurn(async () => {
      if (this.serverLimitMs === undefined || this.ended) await this.execute({ text, values });
      else this.queued.push({ text, values });
    });
  }

  async commit(): Promise<void> {
    // Sent behind a write that waits for a lock, COMMIT would run even after the client had given up.
    const last = this.queued.pop();
    if (last) await this.query(last.text, last.values);
    // After an error that the work swallowed, COMMIT alone would roll back and report success.
    if (this.commitsAtEnd) await this.query('SELECT; COMMIT');
    this.serverLimitMs = undefined;
  }

  /** Rolls back what is not committed, and gives the connection back. */
  end(): Promise<void> {
    return this.inTurn(async () => {
      this.ended = true;
      if (this.serverLimitMs !== undefined && this.connection?.broken === false) {
        await this.connection.send([{ text: 'ROLLBACK' }], performance.now() + TRIAL_LIMIT_MS);
      }
      this.connection?.release();
    });
  }

  private get commitsAtEnd(): boolean {
    return this.mode === 'transaction' || this.mode === 'snapshot';
  }

  private inTurn<T>(step: () => Promise<T>): Promise<T> {
    const done = this.last.then(step);
    this.last = done.catch(() => undefined);
    return done;
  }

  private execute(statement: Statement): Promise<pg.QueryResult> {
    if (this.ended) throw new Error('the work that this query belongs to has ended');
    return this.connection ? this.next(this.connection, statement) : this.first(statement);
  }

  /** Takes a connection, and another if that one proves dead while nothing can have committed. */
  private async first(statement: Statement): Promise<pg.QueryResult> {
    for (;;) {
      const connection = (this.connection = await this.lender.lend());
      if (await this.passesTrial(connection)) {
        const answers = await this.open(connection, statement);
        const [opening] = answers;
        const isDead =
          opening?.status === 'rejected' &&
          connection.broken &&
          connection.idleMs !== undefined &&
          (this.commitsAtEnd || isServerError(opening.reason));
        if (!isDead) return resultAt(answers, 1);
      }
      this.connection = this.serverLimitMs = undefined;
      connection.release();
      this.timeLeft();
    }
  }

  private async passesTrial(connection: Connection): Promise<boolean> {
    if (!connection.broken && (connection.idleMs ?? 0) > TRUSTED_IDLE_MS) {
      const limitMs = Math.min(TRIAL_LIMIT_MS, this.timeLeft() / 2);
      this.watch(await connection.send([{ text: ';' }], performance.now() + limitMs));
    }
    return !connection.broken;
  }

  private async next(connection: Connection, statement: Statement): Promise<pg.QueryResult> {
    if (!this.commitsAtEnd) this.deadline = performance.now() + this.limitMs;
    if (this.serverLimitMs === undefined)
      return resultAt(await this.open(connection, statement), 1);
    const leftMs = this.timeLeft();
    const statements = [...this.queued.splice(0), statement];
    if (this.serverLimitMs - leftMs > MAX_DRIFT_MS) {
      statements.unshift({ text: limitStatements(leftMs) });
      this.serverLimitMs = leftMs;
    }
    return resultAt(await this.send(connection, statements), -1);
  }

  /** Sends a statement with what goes before and after it. Its own answer is the second. */
  private async open(connection: Connection, statement: Statement): Promise<Answer[]> {
    const leftMs = this.timeLeft();
    if (this.mode === 'bare') {
      return this.send(connection, [
        { text: pinSession(leftMs) },
        statement,
        { text: UNPIN_SESSION },
      ]);
    }
    const opening = { text: begin(this.mode === 'snapshot', leftMs) };
    if (!this.commitsAtEnd) return this.send(connection, [opening, statement, { text: 'COMMIT' }]);
    this.serverLimitMs = leftMs;
    if (this.mode === 'snapshot') return this.send(connection, [opening, statement]);
    // Sent together, a write would commit by itself if BEGIN were cancelled.
    const answers = await this.send(connection, [opening]);
    return failureIn(answers)
      ? answers
      : [...answers, ...(await this.send(connection, [statement]))];
  }

  private async send(connection: Connection, statements: Statement[]): Promise<Answer[]> {
    const graceMs = Math.min(Math.max(this.limitMs / 4, 250), 1000);
    return this.watch(await connection.send(statements, this.deadline + graceMs));
  }

  /** Where one connection has died silently, finding out about each would cost a time limit. */
  private watch(answers: Answer[]): Answer[] {
    if (failureIn(answers)?.reason instanceof Silence) this.lender.discardIdle();
    return answers;
  }

  private timeLeft(): number {
    const leftMs = this.deadline - performance.now();
    if (leftMs <= 0) throw new Error(`the limit of ${Math.round(this.limitMs)} ms has passed`);
    return leftMs;
  }
}
