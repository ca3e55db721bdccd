import { spawn } from 'node:child_process';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EmbeddedPostgres } from '../../src/server/embedded-postgres/embedded-postgres.js';
import { createDatabase, type TestDatabase } from '../support/database.js';
import { until } from '../support/until.js';
import { scratchFolder } from './helpers.js';

let server: EmbeddedPostgres;
let database: TestDatabase;
let crashes = 0;
afterAll(() => server.stop());

const parent = scratchFolder();
const directory = join(parent, 'my data');

beforeAll(async () => {
  server = await EmbeddedPostgres.start({ directory, onCrash: () => void crashes++ });
  database = await createDatabase(server.url);
  await database.query('CREATE TABLE kept AS SELECT 1 AS n');
});

test('it runs below a private folder, and leaves that folder and its password private', () => {
  expect(statSync(parent).mode & 0o777).toBe(0o700);
  expect(statSync(join(directory, 'postgres.password')).mode & 0o777).toBe(0o600);
});

test('it listens on loopback only, and asks for its password', async () => {
  expect(await database.query('SHOW listen_addresses')).toEqual([
    { listen_addresses: '127.0.0.1' },
  ]);
  const wrong = server.url.replace(/:[\w-]+@/, ':wrong@');
  await expect(createDatabase(wrong)).rejects.toThrow('password authentication failed');
});

test('a folder has one server at a time, which others can find', async () => {
  await expect(EmbeddedPostgres.start({ directory })).rejects.toThrow('is in use');
  expect(await EmbeddedPostgres.find(directory)).toBe(server.url);
});

test('a killed server comes back on its port with its data', async () => {
  const { pid } = server;
  process.kill(pid, 'SIGKILL');
  await until(() => server.pid !== pid);
  expect(crashes).toBe(1);
  expect(await database.query('SELECT n FROM kept')).toEqual([{ n: 1 }]);
});

test('a stale process id that now belongs to another program is neither obeyed nor signalled', async () => {
  await server.stop();
  const bystander = spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)']);
  try {
    writeFileSync(join(directory, 'postgres', 'postmaster.pid'), `${String(bystander.pid)}\n`);
    server = await EmbeddedPostgres.start({ directory, port: server.port });
    expect(await database.query('SELECT n FROM kept')).toEqual([{ n: 1 }]);
    expect([bystander.exitCode, bystander.signalCode]).toEqual([null, null]);
  } finally {
    bystander.kill();
  }
});

test('data of another major version is refused', async () => {
  await server.stop();
  writeFileSync(join(directory, 'postgres', 'PG_VERSION'), '17\n');
  await expect(EmbeddedPostgres.start({ directory })).rejects.toThrow('data of PostgreSQL 17');
});
