import { performance } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Injectable, Logger } from '@nestjs/common';
import { Authority } from '../../access/roles/authority.js';
import { EndpointTable } from '../../authorization/endpoints/endpoint.table.js';
import type { ImportedUser, UserOutcome } from '../../common/import-batch.js';
import { ProblemException, reasonOf } from '../../common/problem.exception.js';
import { AuthSettings } from '../../options/auth.settings.js';
import { audit } from '../../storage/audit/audit.js';
import { Database } from '../../storage/database/database.js';
import type { Sql } from '../../storage/database/sql.js';
import { AccessWriter } from '../../storage/sync/access.writer.js';
import { NotYet, startWriting } from '../../storage/sync/rehearsal.js';
import { FactorStore } from '../second-factor/factor.store.js';
import { PasswordHasher } from '../users/password.hasher.js';
import { saveUser } from '../users/user-changes.js';
import { UserCreator } from '../users/user.creator.js';
import { readUser } from '../users/user.store.js';
import { BatchJudge, type Verdict } from './batch.judge.js';
import { type Candidate, toCandidate } from './candidate.js';
import { forgetUser, writeUserRecords } from './import-records.js';
import { type ImportRun, leftFor, refusalOf } from './import-run.js';
import { insertUsers } from './insert-users.js';

type Write = NonNullable<Verdict['write']>;
type Row = Candidate | UserOutcome;

/** After this long a request answers for the rows that it has done, and the caller sends the rest. */
const REQUEST_MS = 5000;

/** The batch before this one holds the writers' lock, and each of its answers waits for a turn. */
const ROWS_IN_TURN = 16;

/** What one transaction may hold, in new users. A logout waits for one such transaction at most. */
const BUDGET = 500;
const COST_OF_UPDATE = 50;
const COST_OF_HASHING = 25;
const COST_FOR_DELEGATE = 10;

@Injectable()
export class UserImporter {
  constructor(
    private readonly database: Database,
    private readonly writer: AccessWriter,
    private readonly hasher: PasswordHasher,
    private readonly creator: UserCreator,
    private readonly factors: FactorStore,
    private readonly table: EndpointTable,
    private readonly settings: AuthSettings,
  ) {}

  /** The outcomes of the first rows: of all, unless that takes long. */
  async import(run: ImportRun, users: readonly ImportedUser[]): Promise<UserOutcome[]> {
    const rows = await this.check(run, users);
    const deadline = performance.now() + REQUEST_MS;
    const outcomes: UserOutcome[] = [];
    for (let size = rows.length; outcomes.length < rows.length;) {
      const next = rows.slice(outcomes.length, outcomes.length + size);
      const done = await this.importSome(run, next).catch((error: unknown) => {
        // The caller must learn what is in. They meet the error when they send the rest.
        if (outcomes.length === 0) throw error;
        return [];
      });
      outcomes.push(...done);
      if (done.length === 0 || performance.now() > deadline) break;
      size = done.length * 2;
    }
    return outcomes;
  }

  private async check(run: ImportRun, users: readonly ImportedUser[]): Promise<Row[]> {
    const noFactors = users.some((user) => user.authenticatorKey)
      ? await this.database
          .run((sql) => this.factors.assertMayAdd(sql), run)
          .then(
            () => undefined,
            (error: unknown) => refusalOf(error).message,
          )
      : undefined;
    const checks = { creator: this.creator, hasher: this.hasher, line: run.line, noFactors };
    const deadline = performance.now() + REQUEST_MS;
    const rows: Row[] = [];
    for (const user of users) {
      rows.push(await toCandidate(user, checks).catch(leftFor));
      if (performance.now() > deadline) break;
      if (rows.length % ROWS_IN_TURN === 0) await nextTurn();
    }
    return rows;
  }

  /** One transaction. */
  private async importSome(run: ImportRun, rows: readonly Row[]): Promise<UserOutcome[]> {
    const work = async (sql: Sql): Promise<Verdict[]> => {
      const authority = await Authority.of(sql, run.caller, this.table);
      const candidates = rows.filter((row) => 'key' in row);
      const judge = await BatchJudge.of(sql, run, authority, candidates);
      const verdicts: Verdict[] = [];
      let cost = 0;
      for (const row of rows) {
        const verdict = 'key' in row ? await judge.judge(row) : { outcome: row };
        verdicts.push(verdict);
        cost += verdict.write && !run.dryRun ? this.costOf(verdict.write, authority) : 0;
        if (cost >= BUDGET) break;
      }
      const writes = verdicts.flatMap(({ write }) => write ?? []);
      if (!run.dryRun && writes.length > 0) await this.write(sql, run, authority, writes);
      return verdicts;
    };
    const verdicts = await (run.dryRun
      ? this.database.snapshot(work, run)
      : this.writer.write(run.caller, work, run.line));
    const last = verdicts.at(-1);
    if (!run.dryRun && this.hasEvent && last?.write?.created) {
      last.outcome = (await this.announce(run, last.write)) ?? last.outcome;
    }
    return verdicts.map(({ outcome }) => outcome);
  }

  private get hasEvent(): boolean {
    return this.settings.events.onUserCreated !== undefined;
  }

  /** With `onUserCreated` a new user ends the transaction, so that a crash leaves at most one unannounced. */
  private costOf({ created, candidate }: Write, authority: Authority): number {
    if (!created) return COST_OF_UPDATE;
    if (this.hasEvent) return BUDGET;
    if (candidate.given.password) return COST_OF_HASHING;
    return authority.isUnlimited ? 1 : COST_FOR_DELEGATE;
  }

  private async write(
    sql: Sql,
    { caller, line }: ImportRun,
    authority: Authority,
    writes: readonly Write[],
  ): Promise<void> {
    const unhashed = writes
      .flatMap(({ candidate, givesPassword }) => (givesPassword ? candidate : []))
      .filter(({ given, passwordHash }) => given.password && !passwordHash);
    if (unhashed.length > 0) {
      throw new NotYet(async () => {
        for (const each of unhashed) {
          each.passwordHash = await this.hasher.hash(each.given.password ?? '', line);
        }
      });
    }
    startWriting(sql);
    const created = writes.flatMap(({ created, candidate }) =>
      // Until the event has passed they have no password, so they cannot log in.
      created
        ? { ...created, passwordHash: this.hasEvent ? undefined : candidate.passwordHash }
        : [],
    );
    await insertUsers(sql, caller, authority, created);
    for (const write of writes) {
      if (!write.current) continue;
      const { current, fields, candidate, givesPassword, givesFactor } = write;
      const hash = givesPassword ? candidate.passwordHash : undefined;
      await saveUser(sql, caller, authority, current, fields, hash);
      if (!givesFactor) continue;
      const target = { target: current.username, targetId: current.id };
      await audit(sql, caller, {
        action: 'user.update',
        ...target,
        after: { factorImported: true },
      });
    }
    const factors = writes.flatMap(({ candidate: { factor }, record: { userId }, givesFactor }) =>
      factor && givesFactor ? { ...factor, userId } : [],
    );
    await this.factors.importFactors(sql, factors);
    await writeUserRecords(
      sql,
      writes.map(({ record }) => record),
    );
  }

  /** @returns the outcome, if the event refused the user */
  private async announce(
    run: ImportRun,
    { record, candidate }: Write,
  ): Promise<UserOutcome | undefined> {
    try {
      const user = await this.database.run((sql) => readUser(sql, record.userId), run);
      await this.creator.announce(user, candidate.passwordHash, run.line);
      return undefined;
    } catch (error) {
      // The user is gone again, and the next run is to try once more.
      await this.database.run((sql) => forgetUser(sql, record), run);
      if (error instanceof ProblemException && error.getStatus() < 500) return leftFor(error);
      new Logger('Users').error(`onUserCreated failed for ${record.userId}. ${reasonOf(error)}`);
      const message = "The application's onUserCreated failed. The server's log says why.";
      return { status: 'left', code: 'internal_error', errors: [{ field: '', message }] };
    }
  }
}
