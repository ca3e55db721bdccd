import type { Backend } from '../support/backend.js';
import { createDatabase, type TestDatabase } from '../support/database.js';
import { Api, ok } from '../support/http.js';
import { until } from '../support/until.js';
import { startPgBouncer, wantsPgBouncer } from './support/pgbouncer.js';
import { createHolder, healthOf, type Holder, killAll, logIn } from './support/replicas.js';
import { LONG_LEASE_MS, PERMISSION, repeat } from './support/replicas.js';
import { startReplica, startTogether } from './support/replicas.js';

const ROUNDS_OF_EACH = 100;

/** A way to take a holder's access, the status that then follows, and the way to give it back. */
type Change = (admin: Api, holder: Holder, allow: boolean) => Promise<unknown>;

const CHANGES: Record<string, { refusal: number; make: Change }> = {
  grant: { refusal: 403, make: async (_, holder, allow) => ok(await holder.setGrant(allow)) },
  inheritance: {
    refusal: 403,
    make: async (admin, { role }, allow) => {
      const fields = { permissions: [], inherits: allow ? ['parent'] : [] };
      ok(await admin.patch(`/admin/roles/${role}`, fields));
    },
  },
  roles: {
    refusal: 403,
    make: async (admin, { id, role }, allow) =>
      ok(await admin.put(`/admin/users/${id}/roles`, { roles: allow ? [role] : [] })),
  },
  logout: { refusal: 401, make: (_, holder, allow) => (allow ? holder.logIn() : holder.logOut()) },
  disabling: {
    refusal: 401,
    make: async (admin, holder, allow) => {
      ok(await admin.patch(`/admin/users/${holder.id}`, { disabled: !allow }));
      if (allow) await holder.logIn();
    },
  },
};

function promiseHolds(sync: 'notify' | 'polling') {
  let database: TestDatabase;
  let pooler: Awaited<ReturnType<typeof startPgBouncer>> | undefined;
  let replicas: Backend[];

  beforeAll(async () => {
    database = await createDatabase();
    if (sync === 'polling') pooler = await startPgBouncer(database.url);
    const { url } = pooler ?? database;
    const starts = Array.from({ length: 5 }, () => startReplica(url, LONG_LEASE_MS));
    replicas = await startTogether(...starts);
  }, 120_000);
  afterAll(async () => {
    await killAll(replicas);
    await pooler?.stop();
    await database.drop();
  });

  test('five replicas started together give one schema, one admin and one signing key', async () => {
    const [counts] = await database.query(`SELECT
      (SELECT count(*) - count(DISTINCT name) FROM authz.authz_migrations)::int AS "repeated",
      (SELECT count(*) FROM authz.users)::int AS users,
      (SELECT count(*) FROM authz.signing_keys)::int AS keys`);
    expect(counts).toEqual({ repeated: 0, users: 1, keys: 1 });
    // The clean-up that follows a start holds a lock for a moment. One that had leaked would stay.
    const locks = `SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database
      WHERE locktype = 'advisory' AND datname = current_database()`;
    await until(async () => (await database.query(locks)).length === 0);
    const { token } = await logIn(replicas[0]!);
    for (const { url } of replicas) {
      expect(await new Api(url, token).status('/health/ready')).toBe(200);
      expect(await new Api(url, token).status('/admin/users')).toBe(200);
    }
  });

  describe('once three have shut down', () => {
    let a: Backend, b: Backend, admin: Api;
    beforeAll(async () => {
      await Promise.all(replicas.slice(2).map((replica) => replica.stop()));
      [a, b] = replicas as [Backend, Backend];
      admin = await logIn(a);
    });

    test('they have given their leases up', async () => {
      expect(await database.query('SELECT FROM authz.replicas')).toHaveLength(2);
    });

    test('500 changes on A each hold on B as soon as they return', async () => {
      ok(await admin.post('/admin/roles', { name: 'parent', permissions: [PERMISSION] }));
      const lanes = Object.entries(CHANGES).map(async ([kind, { refusal, make }]) => {
        const holder = await createHolder(admin);
        const wrong: string[] = [];
        for (let round = 0; round <= ROUNDS_OF_EACH; round++) {
          // Round 0 only makes B remember the token, as each even round does for the next.
          const allow = round % 2 === 0;
          if (round > 0) await make(admin, holder, allow);
          const status = await holder.statusOn(b);
          if (status !== (allow ? 200 : refusal)) wrong.push(`${kind} ${round}: ${status}`);
        }
        return wrong;
      });
      expect((await Promise.all(lanes)).flat()).toEqual([]);
    }, 180_000);

    test("a user's new claims hold on B as soon as the change returns", async () => {
      const { id, token } = await createHolder(admin);
      for (const level of ['1', '2', '3']) {
        ok(await admin.patch(`/admin/users/${id}`, { claims: { level } }));
        expect(ok(await new Api(b.url, token).get('/auth/me')).claims).toMatchObject({ level });
      }
    });

    test('a granted call is never refused while another role is edited', async () => {
      const [steady, edited] = [await createHolder(admin), await createHolder(admin)];
      const seen = new Set<number>();
      const stop = repeat(async () => seen.add(await steady.statusOn(b)));
      const edits = Array.from({ length: 4 }, async () => {
        for (let edit = 0; edit < 25; edit++) ok(await edited.setGrant(edit % 2 === 1));
      });
      await Promise.all(edits).finally(stop);
      expect([...seen]).toEqual([200]);
    });

    test(`health says that changes arrive by ${sync}`, async () => {
      if (sync === 'polling') await b.waitFor(/NOTIFY does not arrive/);
      else await until(async () => (await healthOf(b)).sync === sync);
      expect(await healthOf(b)).toMatchObject({ status: 'ok', sync });
    });

    test("a deleted key's tokens are refused on B as soon as the deletion returns", async () => {
      const holder = await createHolder(admin);
      expect(await holder.statusOn(b)).toBe(200);
      const [key] = await database.query<{ kid: string }>('SELECT kid FROM authz.signing_keys');
      ok(await admin.delete(`/admin/keys/${key!.kid}`));
      expect(await holder.statusOn(b)).toBe(401);
      await holder.logIn();
      expect(await holder.statusOn(b)).toBe(200);
      admin = await logIn(a);
    });
  });
}

describe('directly on PostgreSQL', () => promiseHolds('notify'));
(wantsPgBouncer() ? describe : describe.skip)('through PgBouncer', () => promiseHolds('polling'));
