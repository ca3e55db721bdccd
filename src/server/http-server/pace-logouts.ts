import type { RequestListener, Server } from 'node:http';
import { hasBody } from '../../common/http/raw-body.js';
import type { Pace } from '../../common/pace.js';

/**
 * Makes logouts wait their turn before Express sees them. Node reads every socket that has data before it
 * does anything else, so routing a storm at once would hold up an admin's request, and this replica's syncs.
 *
 * One with a body is routed at once: Node drops an unread body when its client leaves.
 */
export function paceLogouts(server: Server, pace: Pace): void {
  const listeners = server.listeners('request') as RequestListener[];
  const route: RequestListener = (...args) => listeners.forEach((each) => each.apply(server, args));
  server.removeAllListeners('request').on('request', (request, response) => {
    if (request.url !== '/auth/logout' || hasBody(request.headers)) route(request, response);
    else void pace.next().then(() => route(request, response));
  });
}
