import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Backend, runCommand, startBackend } from '../support/backend.js';
import { until } from '../support/until.js';
import { logIn, printedPassword, scratchFolder, send } from './helpers.js';

// One backend's life on the embedded database, with no setting but the port. The tests run in order.
let backend: Backend;
let admin: string;
let viewer: string;
afterAll(() => backend.stop());

const cwd = scratchFolder();
const pidFile = join(cwd, '.data', 'postgres', 'postmaster.pid');

const create = async () =>
  (await send(backend, 'POST /stations', { token: viewer, json: { name: 'North' } })).status;

async function changeViewer(json: object) {
  const route = 'PATCH /admin/roles/viewer/permissions';
  expect((await send(backend, route, { token: admin, json })).status).toBe(200);
}

beforeAll(async () => {
  backend = await startBackend({}, { cwd });
  [admin, viewer] = await Promise.all([logIn(backend, 'admin'), logIn(backend, 'viewer')]);
});

test('the first start says where to go, and prints each password once', () => {
  expect(backend.output).toContain(`${backend.url}/docs`);
  expect(backend.output).toContain(`${backend.url}/console`);
  for (const name of ['admin', 'viewer', 'editor']) {
    expect(backend.output.split(printedPassword(backend.output, name))).toHaveLength(2);
  }
});

test('a grant and its revocation apply to a token that is already issued', async () => {
  expect(await create()).toBe(403);
  await changeViewer({ grant: ['POST /stations'] });
  expect(await create()).toBe(201);
  await changeViewer({ revoke: ['POST /stations'] });
  expect(await create()).toBe(403);
});

test('a second start on the same DATA_DIR or port gets a one-line explanation', async () => {
  const [sameData, samePort] = await Promise.all([
    runCommand(['serve'], { PORT: '0' }, { cwd }),
    runCommand(['serve'], { PORT: new URL(backend.url).port }),
  ]);
  expect([sameData.code, samePort.code]).toEqual([1, 1]);
  expect(sameData.output).toMatch(/^DATA_DIR .* is in use by another backend.*\n$/);
  expect(samePort.output).toMatch(/^Port \d+ is in use.*PORT\.\n$/);
});

test('grants, tokens and data survive kill -9 of the backend and its database', async () => {
  await changeViewer({ grant: ['POST /stations'] });
  const postgres = parseInt(readFileSync(pidFile, 'utf8'));
  process.kill(backend.pid, 'SIGSTOP');
  process.kill(postgres, 'SIGKILL');
  await backend.stop('SIGKILL');

  backend = await startBackend({}, { cwd });
  expect(backend.output).not.toContain('password:');
  expect(await create()).toBe(201);
  expect((await send(backend, 'GET /stations/count')).body).toEqual({ count: 5 });
});

test('reset-admin works beside a running backend, and ends the old logins', async () => {
  const { code, output } = await runCommand(['reset-admin'], {}, { cwd });
  expect(code).toBe(0);
  expect((await send(backend, 'GET /auth/me', { token: admin })).status).toBe(401);
  expect(output).toMatch(/^Reset the admin "admin" .* of the embedded database in /);
  await logIn(backend, 'admin', printedPassword(output, 'admin'));
});

test('the database stops by itself when the backend is killed', async () => {
  await backend.stop('SIGKILL');
  await until(() => !existsSync(pidFile));
  expect(existsSync(pidFile)).toBe(false);
});

test('reset-admin works with the backend stopped, and takes ADMIN_PASSWORD', async () => {
  const password = 'chosen by the operator';
  const { code, output } = await runCommand(['reset-admin'], { ADMIN_PASSWORD: password }, { cwd });
  expect(code).toBe(0);
  expect(output).not.toContain(password);
  backend = await startBackend({}, { cwd });
  await logIn(backend, 'admin', password);
});

test('Ctrl-C, even delivered twice, leaves no process behind', async () => {
  const postgres = parseInt(readFileSync(pidFile, 'utf8'));
  backend.child.kill('SIGINT');
  await backend.waitFor(/Stopping on SIGINT/);
  expect(await backend.stop('SIGINT')).toBe(0);
  expect(() => process.kill(postgres, 0)).toThrow('ESRCH');
});
