import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Counters } from '../../common/counters.js';
import { tokenMissing } from '../../common/problem.exception.js';
import { AuthorizationEngine } from '../engine/authorization.engine.js';
import { AuthorizationSettings } from '../engine/authorization.settings.js';
import { principalOf } from '../engine/current-user.js';
import { Decision } from '../engine/decision.js';
import { beyondTheKey, forbidden } from '../engine/forbidden.js';
import type { KeyLimit, Principal } from '../engine/principal.js';
import { lacksOnlyFactor } from '../engine/second-factor.requirement.js';
import { type Endpoint, EndpointTable } from './endpoint.table.js';
import { type Transport, Transports } from './transport.js';
import {
  type CallCounter,
  type CountWaived,
  isRefusingStatus,
  UsageHooks,
  type Verdict,
} from './usage.hooks.js';

/** No handler can waive this, and an endpoint that asks for no permission is on no list. */
function isListed({ permission }: Endpoint, { permissions }: KeyLimit): boolean {
  return permission !== null && permissions.has(permission);
}

/** Decides the route's compiled policy for the caller that `JwtAuthGuard` found. */
@Injectable()
export class AuthorizationGuard implements CanActivate {
  /** @internal */
  constructor(
    private readonly table: EndpointTable,
    private readonly engine: AuthorizationEngine,
    private readonly settings: AuthorizationSettings,
    private readonly transports: Transports,
    private readonly counters: Counters,
    private readonly usage: UsageHooks,
  ) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    const transport = this.transports.of(context);
    if (!transport) return true;
    const endpoint = this.table.of(context);
    if (!endpoint.policy) return true;
    const user = principalOf(transport.requestOf(context));
    if (!user) return transport.refuse(tokenMissing(), context);
    const verdict = this.judge(endpoint, user, context);
    return verdict instanceof Promise
      ? verdict.then((settled) => this.conclude(settled, transport, context))
      : this.conclude(verdict, transport, context);
  }

  /**
   * Whether a known caller may call an endpoint, on any transport.
   *
   * @param isRecheck For a stream that is open already, and so is not counted as another call.
   * @internal
   */
  judge(
    endpoint: Endpoint,
    user: Principal,
    context: ExecutionContext,
    isRecheck: boolean = false,
  ): Verdict | Promise<Verdict> {
    if (!endpoint.policy) return undefined;
    const counter = isRecheck ? undefined : this.usage.counter;
    if (user.limit && !endpoint.admitsAnyKey && !isListed(endpoint, user.limit)) {
      counter?.count(endpoint, user, 'refused');
      return beyondTheKey(endpoint.permission, this.settings.options.errorDetails);
    }
    const decision = this.engine.decide(endpoint.policy, user, context);
    return decision instanceof Decision
      ? this.verdictOf(decision, endpoint, user, context, counter)
      : decision.then((settled) => this.verdictOf(settled, endpoint, user, context, counter));
  }

  private verdictOf(
    decision: Decision,
    endpoint: Endpoint,
    user: Principal,
    context: ExecutionContext,
    counter: CallCounter | undefined,
  ): Verdict | Promise<Verdict> {
    if (decision.succeeded) return void counter?.count(endpoint, user, 'allowed');
    const count: CountWaived = (wasRefused) =>
      counter?.count(endpoint, user, wasRefused ? 'refused' : 'waived');
    return this.usage.unlessWaived({ endpoint, decision, context }, counter && count, () =>
      this.refusalOf(decision, endpoint, user, context),
    );
  }

  private refusalOf(
    decision: Decision,
    { rules, policy }: Endpoint,
    user: Principal,
    context: ExecutionContext,
  ): Verdict | Promise<Verdict> {
    const refusal = (): Verdict => forbidden(decision, rules, this.settings.options.errorDetails);
    if (!policy || !(user.dormant || lacksOnlyFactor(decision))) return refusal();
    return this.engine
      .challengeFor(policy, user, decision, context)
      .then((challenge) => challenge ?? refusal());
  }

  private conclude(
    verdict: Verdict,
    transport: Transport,
    context: ExecutionContext,
  ): true | Promise<never> {
    if (verdict) return transport.refuse(verdict, context);
    this.counters.decisions.allowed++;
    const count = this.usage.takeWaived(context);
    if (count) transport.onStatus(context, (status) => count(isRefusingStatus(status)));
    return true;
  }
}
