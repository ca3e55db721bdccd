import { metadata } from '../../common/metadata.js';
import { GUARDS_METADATA } from '../../common/nest-internals.js';
import type { Class } from '../engine/authorization.handler.js';

/** A method that a transport serves: a route, a resolver, or the handler of a message. */
export interface ServedHandler {
  readonly controller: Class;
  readonly methodName: string;
  /** The function, as the prototype and as the instance have it. */
  readonly functions: readonly object[];
  readonly method: string;
  readonly paths: string[];
  /** What tells it from another handler on the same path: ` (version 2)`, ` (host a.example)`. */
  readonly qualifier: string;
  /** Whether several handlers may serve this name under one permission, as they may an event. */
  readonly isShared?: boolean;
  /** Whether only a decorator closes it, as for a field resolver. */
  readonly hasNoFallback?: boolean;
}

/** Such as `GET /labels (version 2)`. That of a handler's first path is its permission. */
export function routeName({ method, qualifier }: ServedHandler, path: string): string {
  return `${method} ${path}${qualifier}`;
}

const ORIGINAL = 'nestjs-authorize:original';

/**
 * A tracer may wrap a method after the start, or anew for each instance of a request-scoped class. It
 * has to copy the method's metadata for Nest, and so copies this too.
 */
export function markOriginal({ functions: [own] }: ServedHandler): void {
  if (own) Reflect.defineMetadata(ORIGINAL, own, own);
}

/** Whether `called`, which Nest is about to run for this controller, is this handler. */
export function isCalled(
  { controller, methodName, functions }: ServedHandler,
  called: object,
): boolean {
  const now = (controller.prototype as Record<string, unknown>)[methodName];
  return (
    now === called ||
    functions.includes(called) ||
    functions.includes(metadata<object>(ORIGINAL, called) ?? called)
  );
}

/** Marks a guard that the module itself puts on a host's handlers. */
export const ADDED_GUARD = 'nestjs-authorize:added-guard';

/** What `@UseGuards` puts on the handler and on its controller. */
export function declaredGuards({ controller, functions }: ServedHandler): object[] {
  return [controller, ...functions]
    .flatMap((at) => metadata<object[]>(GUARDS_METADATA, at) ?? [])
    .filter((guard) => !metadata(ADDED_GUARD, guard));
}
