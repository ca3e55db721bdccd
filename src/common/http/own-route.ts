import type { ExecutionContext } from '@nestjs/common';
import { metadata } from '../metadata.js';

export const OWN_CONTROLLER = 'nestjs-authorize:controller';

/** Reading metadata takes microseconds, and global guards ask on every request. */
const known = new WeakMap<object, boolean>();

/**
 * Whether a call is to one of the module's own routes: the login, the admin API, the console or the
 * keys. The module guards those itself, so a global guard of the application's can let them by.
 *
 * @example
 * if (isAuthModuleRoute(context)) return true;
 */
export function isAuthModuleRoute(context: ExecutionContext): boolean {
  const controller = context.getClass();
  let isOwn = known.get(controller);
  if (isOwn === undefined) {
    isOwn = metadata<boolean>(OWN_CONTROLLER, controller) === true;
    known.set(controller, isOwn);
  }
  return isOwn;
}
