// Everything that the module takes from below Nest's documented API, on Nest 10, 11 and 12. A file
// or an export that is gone fails the import. `hosting/internals.check.ts` tests what they mean.
import { type NestInterceptor, RequestMethod, type Type } from '@nestjs/common';
import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { mapToExcludeRoute } from '@nestjs/core/middleware/utils.js';
import { ConfigurationError } from './configuration.error.js';

export {
  EXCEPTION_FILTERS_METADATA,
  GUARDS_METADATA,
  HOST_METADATA,
  INTERCEPTORS_METADATA,
  METHOD_METADATA,
  MODULE_PATH,
  PATH_METADATA,
  ROUTE_ARGS_METADATA,
  SCOPE_OPTIONS_METADATA,
  SSE_METADATA,
  VERSION_METADATA,
} from '@nestjs/common/constants.js';
export { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
export { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';

/** What `@nestjs/swagger` keeps on a controller or a handler. These need no import of it. */
export const SWAGGER = {
  tags: 'swagger/apiUseTags',
  operation: 'swagger/apiOperation',
  excluded: 'swagger/apiExcludeController',
  /** The static method that Swagger calls before it reads a controller's handlers. */
  factory: '_OPENAPI_METADATA_FACTORY',
} as const;

/** What `@nestjs/graphql` keeps on a resolver, and the providers of a `GraphQLModule`, by name. */
export const GRAPHQL = {
  type: 'graphql:resolver_type',
  isObjectType: 'graphql:resolver_type_reference',
  name: 'graphql:resolver_name',
  isField: 'graphql:resolve_property',
  isReference: 'graphql:resolve_reference',
  options: 'GqlModuleOptions',
  driver: 'AbstractGraphQLDriver',
  /** Its `filterResolvers` makes the functions that the schema calls for one provider. */
  explorer: 'ResolversExplorerService',
} as const;

/** What `@nestjs/websockets` keeps on a gateway and its handlers. */
export const WEBSOCKETS = {
  isGateway: 'websockets:is_gateway',
  options: 'websockets:gateway_options',
  port: 'port',
  isHandler: 'websockets:message_mapping',
  message: 'message',
} as const;

/** What `@nestjs/microservices` keeps on a handler. */
export const MICROSERVICES = {
  patterns: 'microservices:pattern',
  kind: 'microservices:handler_type',
  eventKind: 2,
} as const;

/** The metadata by which Nest's optional packages mark an entry point that is not an HTTP route. */
export const ENTRY_POINTS: Readonly<Record<string, string>> = {
  [WEBSOCKETS.isHandler]: 'a WebSocket message handler outside a gateway that Nest serves',
  [MICROSERVICES.patterns]: 'a message handler outside a controller',
  [GRAPHQL.isReference]: "a federation's reference resolver",
  [GRAPHQL.isField]: 'a GraphQL resolver that has no field of its own',
  [GRAPHQL.type]: 'a GraphQL resolver outside a provider',
};

/**
 * Lets every module find `instance` where a handler's metadata names its class as a guard, a filter
 * or an interceptor. Nest has registered the class itself where it was named before the scan.
 */
export function provideEnhancer(modules: ModulesContainer, instance: object): void {
  const provide = instance.constructor;
  for (const module of modules.values()) {
    if (module.injectables.has(provide)) continue;
    module.addInjectable({ provide, useValue: instance }, 'guard');
    // Nest's `instrument` option may have put a proxy in its place.
    if (!(module.injectables.get(provide)?.instance instanceof provide))
      throw unknownNest('its enhancers');
  }
}

/** Calls `listener` with each microservice's server, where Nest lists them. Nest 10 does not. */
export function onRpcServer(modules: ModulesContainer, listener: (server: unknown) => void): void {
  (modules as Partial<ModulesContainer>).getRpcTargetRegistry?.().subscribe(listener);
}

export function unknownNest(difference: string): ConfigurationError {
  return new ConfigurationError(
    `This version of Nest differs from those that AuthModule knows, in ${difference}.\n` +
      'Upgrade nestjs-authorize, or go back to the version of Nest that you had.',
  );
}

export function excludeFromGlobalPrefix(config: ApplicationConfig, paths: string[]): void {
  const options = config.getGlobalPrefixOptions();
  const routes = paths.map((path) => ({ path, method: RequestMethod.GET }));
  const exclude = [...(options.exclude ?? []), ...mapToExcludeRoute(routes)];
  config.setGlobalPrefixOptions({ ...options, exclude });
}

/**
 * Nest registers routes module by module, in the container's order. This moves the modules that
 * hold a chosen controller to the front, and gives the function that moves them back.
 */
export function routeFirst(
  modules: ModulesContainer,
  isChosen: (controller: unknown) => boolean,
): () => void {
  const original = [...modules];
  const append = (entries: typeof original): void => {
    for (const [key, module] of entries) {
      modules.delete(key);
      modules.set(key, module);
    }
  };
  append(original.filter(([, { controllers }]) => ![...controllers.keys()].some(isChosen)));
  return () => append(original);
}

/** The host's global guards or interceptors: an instance of each, or the class of a scoped one. */
export function globalEnhancers(
  config: ApplicationConfig,
  kind: 'Guards' | 'Interceptors',
): object[] {
  const scoped = config[`getGlobalRequest${kind}`]().map(({ metatype }) => metatype as Type);
  return [...config[`getGlobal${kind}`](), ...scoped];
}

/** Makes an interceptor the outermost. Nest's API only adds at the other end. */
export function interceptFirst(config: ApplicationConfig, interceptor: NestInterceptor): void {
  config.getGlobalInterceptors().unshift(interceptor);
}
