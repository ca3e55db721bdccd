import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionPool } from '../../src/storage/database/connection-pool.js';
import { Conversation } from '../../src/storage/database/conversation.js';
import { migrate } from '../../src/storage/database/migrate.js';
import { constraintOf, sqlStateOf } from '../../src/storage/database/query-errors.js';
import type { Sql } from '../../src/storage/database/sql.js';
import { readDatabase } from '../../src/options/auth.settings.js';
import { createDatabase, type TestDatabase } from '../support/database.js';
import { type Relay, startRelay } from './support/relay.js';

const UNAVAILABLE = { code: 'unavailable' };
let database: TestDatabase, relay: Relay, pool: ConnectionPool;

const backendOf = async (sql: Sql) =>
  (await sql.row<{ pid: number }>`SELECT pg_backend_pid() AS pid`)?.pid;
const storedRoles = () => database.query("SELECT name FROM authz.roles WHERE name <> 'admin'");

beforeAll(async () => {
  database = await createDatabase();
  relay = await startRelay(database.url);
});
beforeEach(async () => {
  const settings = readDatabase({ url: relay.url, poolSize: 1 });
  pool = new ConnectionPool(settings);
  await pool.open();
  await migrate(pool, settings);
});
afterEach(async () => {
  await pool.close();
  relay.heal();
});
afterAll(async () => {
  await relay.close();
  await database.drop();
});

test('a query past its limit is a 503, and the server has stopped it', async () => {
  const before = await pool.run(backendOf);
  const slow = pool.run((sql) => sql.rows`SELECT pg_sleep(50)`, 1000);
  const next = pool.run(backendOf);
  const error = await slow.catch((thrown: unknown) => thrown);
  expect(error).toMatchObject(UNAVAILABLE);
  expect(sqlStateOf(error)).toBe('57014');
  expect(await next).toBe(before);
});

test('a connection that goes silent is given up, and not used again', async () => {
  const before = await pool.run(backendOf);
  const unanswered = pool.run(async (sql) => {
    await backendOf(sql);
    relay.blackHole();
    relay.heal();
    await backendOf(sql);
  }, 500);
  await expect(unanswered).rejects.toMatchObject(UNAVAILABLE);
  expect(await pool.run(backendOf)).not.toBe(before);
});

test("the limit is the whole transaction's, however short each statement is", async () => {
  let finished = 0;
  const slow = pool.transaction(
    async (sql) => {
      await sql.rows`INSERT INTO authz.roles VALUES ('half')`;
      for (; finished < 10; finished++) await sql.rows`SELECT pg_sleep(0.4)`;
    },
    { timeoutMs: 1000 },
  );
  await expect(slow).rejects.toMatchObject(UNAVAILABLE);
  expect(finished).toBeLessThan(3);
  expect(await storedRoles()).toEqual([]);
});

test.each(['run', 'transaction'] as const)(
  'an idle connection that was dropped in silence is replaced, and %s writes once',
  async (method) => {
    await pool.run(backendOf);
    relay.blackHole();
    relay.heal();
    await sleep(600);
    await pool[method]((sql) => sql.rows`INSERT INTO authz.roles VALUES ('once')`);
    expect(
      await database.query("DELETE FROM authz.roles WHERE name = 'once' RETURNING name"),
    ).toHaveLength(1);
  },
);

test('a write whose answer is lost is not sent again', async () => {
  await database.query('CREATE TABLE public.writes (at timestamptz)');
  await pool.run(backendOf);
  const held = relay.holdAnswerTo('public.writes');
  const write = pool.run((sql) => sql.rows`INSERT INTO public.writes VALUES (now())`, 1000);
  await held;
  await expect(write).rejects.toMatchObject(UNAVAILABLE);
  expect(await database.query('SELECT FROM public.writes')).toHaveLength(1);
});

test('a violated constraint can be told by its code and its name', async () => {
  const insert = pool.run((sql) => sql.rows`INSERT INTO authz.roles VALUES ('admin')`);
  const error = await insert.catch((thrown: unknown) => thrown);
  expect([sqlStateOf(error), constraintOf(error)]).toEqual(['23505', 'roles_pkey']);
});

test.each(['a query', 'the commit'])(
  'a queued statement runs in its order before %s, and its failure undoes the transaction',
  async (next) => {
    const write = (name: string) =>
      pool.transaction(async (sql) => {
        await sql.queue`INSERT INTO authz.roles VALUES ('queued')`;
        await sql.queue`UPDATE authz.roles SET name = ${name} WHERE name = 'queued'`;
        await sql.queue`UPDATE authz.roles SET description = 'third' WHERE name = 'renamed'`;
        if (next === 'a query') await backendOf(sql);
      });
    expect(constraintOf(await write('admin').catch((thrown: unknown) => thrown))).toBe(
      'roles_pkey',
    );
    expect(await storedRoles()).toEqual([]);
    await write('renamed');
    expect(
      await database.query("DELETE FROM authz.roles WHERE name <> 'admin' RETURNING description"),
    ).toEqual([{ description: 'third' }]);
  },
);

test('an index is built outside a transaction, under a limit that does not outlast it', async () => {
  const build = (sql: Sql) => sql.rows`CREATE INDEX CONCURRENTLY probe ON authz.roles (name)`;
  await pool.outsideTransaction(build);
  expect(await database.query("SELECT FROM pg_indexes WHERE indexname = 'probe'")).toHaveLength(1);
  const slow = pool.outsideTransaction((sql) => sql.rows`SELECT pg_sleep(50)`, 1000);
  expect(sqlStateOf(await slow.catch((thrown: unknown) => thrown))).toBe('57014');
  const left = "SELECT name FROM pg_settings WHERE source = 'session'";
  const connection = await pool.lend();
  const answers = await connection.send([{ text: left }], performance.now() + 5000);
  connection.release();
  expect(answers).toMatchObject([{ value: { rows: [] } }]);
});

test('a connection that the server ends is not handed to the next in line', async () => {
  const ended = pool.run((sql) => sql.rows`SELECT pg_terminate_backend(pg_backend_pid())`);
  const next = pool.run(backendOf);
  await expect(ended).rejects.toMatchObject(UNAVAILABLE);
  expect(await next).toEqual(expect.any(Number));
});

test('a connection that has turned read-only, as after a failover, is replaced', async () => {
  await pool.run((sql) => sql.rows`SET default_transaction_read_only = on`);
  const write = () => pool.run((sql) => sql.rows`DELETE FROM authz.throttles`);
  await expect(write()).rejects.toMatchObject(UNAVAILABLE);
  await expect(write()).resolves.toEqual([]);
});

test('a transaction that swallowed an error does not pass for committed', async () => {
  const write = pool.transaction(async (sql) => {
    await sql.rows`INSERT INTO authz.roles VALUES ('half')`;
    await sql.rows`SELECT 1 / 0`.catch(() => undefined);
  });
  await expect(write).rejects.toThrow();
  expect(await storedRoles()).toEqual([]);
});

test("an error does not carry the query's parameters", async () => {
  const failing = pool.run((sql) => sql.rows`SELECT ${'a password'}::text, 1 / 0`);
  const error = await failing.catch((thrown: Error) => thrown);
  expect(String(error)).toContain('division by zero');
  expect(JSON.stringify(error, Object.getOwnPropertyNames(error))).not.toContain('a password');
});

test('closing ends a call that hangs, and commits no part of it', async () => {
  const hanging = pool.transaction(async (sql) => {
    await sql.rows`INSERT INTO authz.roles VALUES ('half')`;
    relay.blackHole();
    void pool.close();
    await sql.rows`SELECT 1`;
  });
  await expect(hanging).rejects.toMatchObject(UNAVAILABLE);
  await expect(pool.run(backendOf)).rejects.toMatchObject(UNAVAILABLE);
  expect(await storedRoles()).toEqual([]);
});

test('the time that loading takes does not count against the limit', async () => {
  const conversation = new Conversation(pool, 'statements', 1000);
  await conversation.excuse(() => sleep(1100));
  expect((await conversation.query('SELECT 1 AS one')).rows).toEqual([{ one: 1 }]);
  await conversation.end();
});

test('a pooler that takes the login and refuses the first query stops the start with its reason', async () => {
  const message = (type: string, body: string) => {
    const bytes = Buffer.from(`${type}....${body}`);
    bytes.writeInt32BE(bytes.length - 1, 1);
    return bytes;
  };
  const pooler = createServer((socket) =>
    socket
      .on('error', () => undefined)
      .once('data', () => {
        socket.write(Buffer.concat([message('R', '\0\0\0\0'), message('Z', 'I')]));
        socket.once('data', () => socket.end(message('E', 'SFATAL\0C53300\0Mall taken\0\0')));
      }),
  ).listen(0, '127.0.0.1');
  await once(pooler, 'listening');
  const url = `postgres://u:p@127.0.0.1:${(pooler.address() as AddressInfo).port}/d`;
  const opening = new ConnectionPool(readDatabase({ url })).open().finally(() => pooler.close());
  await expect(opening).rejects.toThrow(/all taken.*Lower database\.poolSize/);
});

test("no other database user may attach the trigger function, which runs with its owner's rights", async () => {
  const check = "SELECT has_function_privilege('public', 'authz.log_change()', 'EXECUTE') AS may";
  expect(await database.query(check)).toEqual([{ may: false }]);
});
