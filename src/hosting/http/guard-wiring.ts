import type { CanActivate, Provider, Type } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { isAuthModuleRoute } from '../../common/http/own-route.js';
import { AuthSettings } from '../../options/auth.settings.js';

/** A mark on the guard, since Nest's `instrument` option may put a proxy in its place. */
const REGISTERED = Symbol('registered');

/** Whether a global guard is one that the module registered. */
export function isOwnGuard(guard: object): boolean {
  return REGISTERED in guard;
}

function onOwnRoutes(guard: CanActivate): CanActivate {
  return { canActivate: (context) => !isAuthModuleRoute(context) || guard.canActivate(context) };
}

/** With `globalGuards: false`, the guard still protects the module's own routes, and no others. */
export function globalGuard(type: Type<CanActivate>): Provider {
  return {
    provide: APP_GUARD,
    inject: [type, AuthSettings],
    useFactory: (guard: CanActivate, { options }: AuthSettings): CanActivate => {
      const global = options.globalGuards === false ? onOwnRoutes(guard) : guard;
      return Object.assign(global, { [REGISTERED]: true });
    },
  };
}
