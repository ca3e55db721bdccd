import type { Backend } from '../../support/backend.js';
import { createDatabase, type TestDatabase } from '../../support/database.js';
import type { Api } from '../../support/http.js';
import { type Relay, startRelay } from './relay.js';
import { healthOf, killAll, logIn, LONG_LEASE_MS, SHORT_LEASE_MS } from './replicas.js';
import { startReplica, startTogether, until } from './replicas.js';

export interface Pair {
  database: TestDatabase;
  a: Backend;
  /** The one that things happen to. It has a short lease, and reaches Postgres through `relay`. */
  b: Backend;
  relay: Relay;
  /** The admin, on A. */
  admin: Api;
}

/** Two replicas for every test of a file. Each test begins with both in good health. */
export function usePair(makeDatabase: () => Promise<TestDatabase> = createDatabase) {
  const pair = {} as Pair;
  beforeAll(async () => {
    pair.database = await makeDatabase();
    pair.relay = await startRelay(pair.database.url);
    [pair.a, pair.b] = (await startTogether(
      startReplica(pair.database.url, LONG_LEASE_MS),
      startReplica(pair.relay.url, SHORT_LEASE_MS),
    )) as [Backend, Backend];
    pair.admin = await logIn(pair.a);
  });
  beforeEach(async () => {
    pair.b.child.kill('SIGCONT');
    pair.relay.heal();
    await until(async () => (await healthOf(pair.b)).status === 'ok');
  });
  afterAll(async () => {
    await killAll([pair.a, pair.b]);
    await pair.relay?.close();
    await pair.database?.drop();
  });
  return pair;
}
