import { type ExecutionContext, Injectable } from '@nestjs/common';
import { ConfigurationError } from '../../common/configuration.error.js';
import { sortedSet } from '../../common/sets.js';
import { quote } from '../../common/text.js';
import type { Requirement } from '../engine/authorization.context.js';
import type { Class } from '../engine/authorization.handler.js';
import { AuthorizationSettings } from '../engine/authorization.settings.js';
import { AuthorizationPolicy } from '../engine/policy.js';
import { ANY_USER, PolicyRegistry } from '../engine/policy.registry.js';
import { RolesRequirement, UserNameRequirement } from '../engine/requirements.js';
import { type Access, compileAccess, permissionsIn } from './access.compiler.js';
import { markedPlaces } from './markers.js';
import { isCalled, markOriginal, routeName, type ServedHandler } from './served-handler.js';
import { type GuardCoverage, type HandlerSource, Transports } from './transport.js';

const COVERED: GuardCoverage = { authenticates: true, authorizes: true };

export interface Endpoint extends ServedHandler, Access {
  /** The type of its transport, such as `http`. */
  readonly transport: string;
  /** `Controller.method`. */
  readonly label: string;
  /** Whether a guard of the host's own has a say too. */
  readonly hostGuard: boolean;
  /** Null for an open route. */
  readonly policy: AuthorizationPolicy | null;
}

/**
 * Every handler with its compiled rules. The guards, the catalogue, the OpenAPI document and
 * Explain all read this one table, so they cannot disagree.
 */
@Injectable()
export class EndpointTable {
  endpoints: readonly Endpoint[] = [];
  /** Those of every route and of every registered policy. */
  requirements: readonly Requirement[] = [];
  /** What can be granted: the routes' permissions, and those that policies name. */
  permissions: ReadonlySet<string> = new Set();
  /** The roles that a rule in code asks for by name. */
  rolesInCode: ReadonlySet<string> = new Set();
  /** The user names that a rule in code asks for. */
  userNamesInCode: ReadonlySet<string> = new Set();
  /** False in a script, which knows neither the prefix nor the versions that `main.ts` sets. */
  isServed = false;
  private readonly byHandler = new Map<Class, Map<object, Endpoint>>();

  constructor(
    private readonly transports: Transports,
    private readonly policies: PolicyRegistry,
    private readonly settings: AuthorizationSettings,
  ) {}

  /** The roles that need a second factor by an option. */
  get factorRoles(): readonly string[] {
    return this.settings.factorRoles;
  }

  /** Reads the application as it is configured now. Throws for the mistakes that it finds. */
  compile(): void {
    const endpoints = this.transports.all().flatMap((source) => this.compileFrom(source));
    refuseSharedPermissions(endpoints);
    const policies = [...endpoints.flatMap(({ policy }) => policy ?? []), ...this.policies.all()];
    const requirements = policies.flatMap((policy) => policy.requirements);
    this.endpoints = endpoints;
    this.requirements = requirements;
    this.permissions = new Set(sortedSet(permissionsIn(requirements)));
    this.rolesInCode = new Set(
      requirements.flatMap((each) => (each instanceof RolesRequirement ? each.roles : [])),
    );
    this.userNamesInCode = new Set(
      requirements.flatMap((each) => (each instanceof UserNameRequirement ? each.name : [])),
    );
    for (const endpoint of endpoints.filter(isRoute)) {
      const handlers = this.byHandler.get(endpoint.controller) ?? new Map<object, Endpoint>();
      this.byHandler.set(endpoint.controller, handlers);
      for (const handler of endpoint.functions) handlers.set(handler, endpoint);
    }
  }

  /** One transport's endpoints, for a transport that needs them before the table is whole. */
  compileFrom(source: HandlerSource): Endpoint[] {
    return source.handlers().map((each) => this.compileHandler(each, source));
  }

  /** The endpoint that the router chose. A handler that the table lacks is never let through. */
  of(context: ExecutionContext): Endpoint {
    return this.byHandler.get(context.getClass())?.get(context.getHandler()) ?? this.find(context);
  }

  /** Where a method of one of the module's controllers is served, each through a subclass. */
  pathOf<T>(base: Class<T>, method: keyof T & string): string | undefined {
    return this.endpoints.find(
      ({ controller, methodName }) => methodName === method && controller.prototype instanceof base,
    )?.paths[0];
  }

  /** For a method that was wrapped after the start, as tracing libraries do. */
  private find(context: ExecutionContext): Endpoint {
    const controller = context.getClass();
    const endpoint = this.endpoints.find(
      (each) =>
        each.controller === controller && isRoute(each) && isCalled(each, context.getHandler()),
    );
    if (endpoint) return endpoint;
    throw new Error(
      `${controller.name}.${context.getHandler().name} is not in the endpoint table.`,
    );
  }

  private compileHandler(handler: ServedHandler, source: HandlerSource): Endpoint {
    const { controller, methodName, paths } = handler;
    markOriginal(handler);
    const label = `${controller.name}.${methodName}`;
    const {
      authenticates,
      authorizes,
      hostGuard = false,
    } = source.coverageOf?.(handler) ?? COVERED;
    const fallsBack = this.settings.fallsBackOn(source.type) && !handler.hasNoFallback;
    const configured = fallsBack ? this.policies.fallbackPolicy : null;
    const fallback = authorizes ? configured : authenticates ? ANY_USER : null;
    const places = markedPlaces(controller, methodName);
    const name = routeName(handler, paths[0] ?? '');
    const access = compileAccess(places, label, name, this.policies, fallback);
    const closed = access.rules.length > 0;
    if (closed && (!authenticates || (!authorizes && access.rules.length > 1))) {
      throw new ConfigurationError(
        `${label} has a rule that no guard would check, because globalGuards is false.\n` +
          'Add @UseGuards(JwtAuthGuard, AuthorizationGuard) to the method or its class.',
      );
    }
    if (access.permission !== null && !this.settings.hasGrants) {
      throw new ConfigurationError(
        `${label} needs a permission, but permissions live in Postgres and AuthModule has no ` +
          'database.\nUse roles or a policy here, or pass database: { url } to AuthModule.forRoot.',
      );
    }
    const policy = closed ? new AuthorizationPolicy(access.rules.map((r) => r.requirement)) : null;
    return { ...handler, ...access, transport: source.type, label, hostGuard, policy };
  }
}

function isRoute({ transport }: Endpoint): boolean {
  return transport === 'http';
}

function refuseSharedPermissions(endpoints: readonly Endpoint[]): void {
  const owners = new Map<string, Endpoint>();
  for (const endpoint of endpoints) {
    if (endpoint.permission === null || endpoint.named || endpoint.isShared) continue;
    const earlier = owners.get(endpoint.permission);
    if (earlier) {
      throw new ConfigurationError(
        `${earlier.label} and ${endpoint.label} both serve ${quote(endpoint.permission)}, so one ` +
          'grant would open both.\nChange one path, or name their permissions with @Permission.',
      );
    }
    owners.set(endpoint.permission, endpoint);
  }
}
