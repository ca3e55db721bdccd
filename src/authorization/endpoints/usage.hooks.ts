import { type ExecutionContext, Injectable } from '@nestjs/common';
import type { ProblemException } from '../../common/problem.exception.js';
import type { Decision } from '../engine/decision.js';
import type { Principal } from '../engine/principal.js';
import type { Endpoint } from './endpoint.table.js';

/** Undefined lets the caller in. */
export type Verdict = ProblemException | undefined;

/** `waived` is a call that lacked only a grant, and that report-only let pass. */
export const OUTCOMES = ['allowed', 'waived', 'refused'] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** Counts a call that report-only let pass, once it is known whether the host has refused it. */
export type CountWaived = (wasRefused: boolean) => void;

export function isRefusingStatus(status: unknown): boolean {
  return status === 401 || status === 403;
}

export interface CallCounter {
  /** Runs for every call, so it must be quick, and never throw. */
  count(endpoint: Endpoint, user: Principal, outcome: Outcome): void;
  /** Writes what this replica has counted. It waits only briefly, and never rejects. */
  catchUp(): Promise<void>;
  /** Whether this caller may see who called what. */
  mayRead(user: Principal): boolean;
}

export interface Waiver {
  /** When it ends, in milliseconds since the epoch. Undefined once it has. */
  readonly until: number | undefined;
  /** Whether a call that the policy has refused passes all the same. */
  waives(
    endpoint: Endpoint,
    decision: Decision,
    context: ExecutionContext | symbol,
  ): boolean | Promise<boolean>;
  /** For a call that is not waived: the 401, if it would be after a second factor. */
  challengeFor(
    endpoint: Endpoint,
    decision: Decision,
    context: ExecutionContext,
  ): Promise<ProblemException | undefined>;
}

interface RefusedCall {
  endpoint: Endpoint;
  decision: Decision;
  context: ExecutionContext;
}

/** Where usage and report-only attach themselves. Both are undefined while their option is off. */
@Injectable()
export class UsageHooks {
  counter: CallCounter | undefined;
  waiver: Waiver | undefined;
  /** Are called when report-only ends, to judge again what it has let stay open. */
  readonly onEnforcing: (() => void)[] = [];
  private readonly waived = new WeakMap<ExecutionContext, CountWaived>();

  /** For a call that its policy has refused. `count` is undefined where the call is not counted. */
  unlessWaived(
    { endpoint, decision, context }: RefusedCall,
    count: CountWaived | undefined,
    refuse: () => Verdict | Promise<Verdict>,
  ): Verdict | Promise<Verdict> {
    const { waiver } = this;
    const settle = (isWaived: boolean): Verdict | Promise<Verdict> => {
      // The host's own guards may run after ours, and what they refuse must not become a suggestion.
      if (isWaived) return count && void this.waived.set(context, count);
      count?.(true);
      if (waiver?.until === undefined) return refuse();
      return waiver.challengeFor(endpoint, decision, context).then((found) => found ?? refuse());
    };
    const waives = waiver?.waives(endpoint, decision, context) ?? false;
    return typeof waives === 'boolean' ? settle(waives) : waives.then(settle);
  }

  /** For the transport, right after it has admitted a call. Undefined unless that call was waived. */
  takeWaived(context: ExecutionContext): CountWaived | undefined {
    const count = this.waiver && this.waived.get(context);
    if (count) this.waived.delete(context);
    return count;
  }

  /** The end of report-only in ISO 8601, while it is on. */
  get reportOnlyUntil(): string | undefined {
    const until = this.waiver?.until;
    return until === undefined ? undefined : new Date(until).toISOString();
  }
}
