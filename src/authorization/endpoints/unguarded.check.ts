import { Injectable, Logger } from '@nestjs/common';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import { ConfigurationError } from '../../common/configuration.error.js';
import { ENTRY_POINTS, PATH_METADATA, WEBSOCKETS } from '../../common/nest-internals.js';
import type { Class } from '../engine/authorization.handler.js';
import { AuthorizationSettings } from '../engine/authorization.settings.js';
import { ownMarkers } from '../engine/authorize.decorator.js';
import { type Endpoint, EndpointTable } from './endpoint.table.js';
import { has, isMarkedClosed, markedPlaces } from './markers.js';

/** The method of a gateway whose decorators say who may connect. */
export const ON_CONNECTION = 'handleConnection';

const KINDS = Object.entries(ENTRY_POINTS);

function notEnforced(label: string, kind: string): ConfigurationError {
  return new ConfigurationError(
    `${label} is ${kind}, so @Authorize or its short form would never be checked there.\n` +
      'Move the decorator to a route, a resolver or a message handler, or check the caller with ' +
      'TokenService.verify and AuthorizationService.assert.',
  );
}

/** The class of each provider. That of a factory's is known only once the factory has run. */
export function providerClasses(discovery: DiscoveryService): Class[] {
  const types = discovery.getProviders().map(({ metatype, inject, instance }) => {
    return metatype && !inject ? metatype : (instance as object | null | undefined)?.constructor;
  });
  return [...new Set(types)].filter(
    (type) => typeof type === 'function' && type.prototype,
  ) as Class[];
}

/** Stops the start where a decorator stands on something that no transport guards. */
@Injectable()
export class UnguardedCheck {
  private readonly logger = new Logger('Authorization');
  private readonly scanner = new MetadataScanner();

  constructor(
    private readonly discovery: DiscoveryService,
    private readonly table: EndpointTable,
    private readonly settings: AuthorizationSettings,
  ) {}

  /** Also warns of the handlers that are open only because `fallbackOn` leaves them out. */
  run(): void {
    const controllers = new Set(
      this.discovery.getControllers().map((each) => each.metatype as Class),
    );
    const others = this.table.endpoints.filter(({ transport }) => transport !== 'http');
    for (const type of new Set([...controllers, ...providerClasses(this.discovery)])) {
      const served = others.filter(({ controller }) => controller === type);
      this.check(type, controllers.has(type), served);
      this.warnOfOpen(type, served);
    }
  }

  private check(type: Class, isController: boolean, served: readonly Endpoint[]): void {
    const prototype = type.prototype as Record<string, object>;
    for (const method of this.scanner.getAllMethodNames(prototype)) {
      if (served.some(({ methodName }) => methodName === method)) continue;
      const handler = prototype[method] ?? {};
      const label = `${type.name}.${method}`;
      const kind = KINDS.find(([key]) => Reflect.hasMetadata(key, handler));
      if (kind) {
        if (isMarkedClosed(type, method)) throw notEnforced(label, kind[1]);
      } else if (!isController || !Reflect.hasMetadata(PATH_METADATA, handler)) {
        const marked = ownMarkers(prototype, method).some(({ kind }) => kind === 'authorize');
        if (marked) throw notEnforced(label, 'not a route');
      }
    }
    if (isController || served.length > 0) return;
    if (markedPlaces(type).some((place) => has(place, 'authorize'))) {
      throw notEnforced(type.name, 'not a controller, a resolver or a gateway');
    }
  }

  private greetsAnyone(type: Class): boolean {
    const greets =
      Reflect.hasMetadata(WEBSOCKETS.isGateway, type) && ON_CONNECTION in type.prototype;
    return (
      greets && markedPlaces(type, ON_CONNECTION).length === 0 && !this.settings.fallsBackOn('ws')
    );
  }

  private warnOfOpen(type: Class, served: readonly Endpoint[]): void {
    const open = served.filter(
      ({ policy, anonymous, hasNoFallback, transport }) =>
        !policy && !anonymous && !hasNoFallback && !this.settings.fallsBackOn(transport),
    );
    const names = open.map(({ methodName }) => methodName);
    const transports = new Set(open.map(({ transport }) => `'${transport}'`));
    if (this.greetsAnyone(type) && (open.length > 0 || served.length === 0)) {
      names.unshift(ON_CONNECTION);
      transports.add("'ws'");
    }
    if (names.length === 0) return;
    this.logger.warn(
      `${type.name} has handlers that are not HTTP routes and that no guard protects: ` +
        `${[...new Set(names)].join(', ')}. Close them with fallbackOn: ['http', ${[...transports].join(', ')}] ` +
        'or a decorator; @AllowAnonymous() silences this warning.',
    );
  }
}
