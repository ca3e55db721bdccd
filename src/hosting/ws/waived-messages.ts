import type { CanActivate } from '@nestjs/common';
import type { Endpoint } from '../../authorization/endpoints/endpoint.table.js';
import { ADDED_GUARD } from '../../authorization/endpoints/served-handler.js';
import type { CountWaived } from '../../authorization/endpoints/usage.hooks.js';
import { GUARDS_METADATA } from '../../common/nest-internals.js';
import { enhance } from '../calls/handlers.js';
import { messageOf } from './gateway.scanner.js';

// Nest hands what a gateway's guards throw to its filters, and the message's callback then returns as
// if all was well. So a guard of ours stands last, and tells which of the waived messages got that far.

interface Waiting {
  /** Not the handler, which a tracer may have wrapped. */
  message: unknown;
  count: CountWaived;
}

const bySocket = new WeakMap<object, Set<Waiting>>();

const LAST_GUARD: CanActivate = {
  canActivate(context) {
    const waiting = bySocket.get(context.getArgByIndex(0));
    for (const each of waiting ?? []) {
      if (each.message !== messageOf(context.getHandler())) continue;
      waiting?.delete(each);
      each.count(false);
      break;
    }
    return true;
  },
};
Reflect.defineMetadata(ADDED_GUARD, true, LAST_GUARD);

export function addLastGuard({ policy, functions: [handler] }: Endpoint): void {
  if (policy && handler) enhance(GUARDS_METADATA, handler, LAST_GUARD, 'last');
}

/** Handles a message that report-only let pass, and counts it by what the host's guards say. */
export async function handleWaived(
  socket: object,
  { functions: [handler] }: Endpoint,
  count: CountWaived,
  handle: () => unknown,
): Promise<unknown> {
  const [own, waiting] = [
    { message: messageOf(handler), count },
    bySocket.get(socket) ?? new Set<Waiting>(),
  ];
  bySocket.set(socket, waiting.add(own));
  try {
    return await handle();
  } finally {
    if (waiting.delete(own)) count(true);
  }
}
