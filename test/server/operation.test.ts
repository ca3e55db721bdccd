import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { connect } from 'node:net';
import { type Backend, startBackend } from '../support/backend.js';
import { PASSWORD, SECRET } from '../support/credentials.js';
import { type PrivatePostgres, startPrivatePostgres } from '../support/database.js';
import { until } from '../support/until.js';
import { logIn, send } from './helpers.js';

const ORIGIN = 'https://app.example.com';
let postgres: PrivatePostgres;
let backend: Backend;
let token: string;

beforeAll(async () => {
  postgres = await startPrivatePostgres();
  backend = await startBackend({
    DATABASE_URL: (await postgres.createDatabase()).url,
    AUTH_SECRET: SECRET,
    ADMIN_PASSWORD: PASSWORD,
    MAX_STALENESS: '1s',
    CORS_ORIGINS: `${ORIGIN}/`,
    TRUST_PROXY: 'true',
    THROTTLE_PER_ACCOUNT_AND_CLIENT: '1',
    TOKEN_SOURCES: 'bearer,query:access_token',
  });
  token = await logIn(backend, 'admin', PASSWORD);
});

afterAll(async () => {
  await backend.stop();
  await postgres.destroy();
});

test('a refusal is logged as JSON with its request id and reason, and without its query', async () => {
  const { headers } = await send(backend, 'GET /stations?access_token=hunter2');
  const id = String(headers.get('x-request-id'));
  const [line] = await backend.waitFor(new RegExp(`^.*"${id}".*\n`, 'm'));
  expect(JSON.parse(line)).toMatchObject({
    level: 'warn',
    requestId: id,
    status: 401,
    code: 'token_malformed',
    path: '/stations',
  });
  const unknown = await send(backend, 'GET /nowhere?access_token=hunter2');
  expect(unknown.body.code).toBe('not_found');
  expect(backend.output + unknown.text).not.toContain('hunter2');
});

test("a proxy's request id is kept only if it is plain", async () => {
  const idFor = async (id: string) => {
    const { headers } = await send(backend, 'GET /health/live', {
      headers: { 'x-request-id': id },
    });
    return headers.get('x-request-id');
  };
  expect(await idFor('proxy-1')).toBe('proxy-1');
  expect(await idFor('<b>')).toMatch(/^[0-9a-f]+-\d+$/);
});

test('metrics are closed like any route, and count decisions, cache hits and logins', async () => {
  expect((await send(backend, 'GET /metrics')).status).toBe(401);
  await send(backend, 'GET /stations', { token });
  const { text, headers } = await send(backend, 'GET /metrics', { token });
  expect(headers.get('content-type')).toContain('text/plain');
  expect(text).toContain('authz_decisions_total{outcome="unauthenticated"} 2\n');
  expect(text).toContain('authz_logins_total{outcome="succeeded"} 1\n');
  expect(text).toMatch(/^authz_token_cache_lookups_total\{outcome="hit"\} [1-9]/m);
  expect(text).toMatch(/^authz_sync_lag_seconds \d/m);
});

test('a listed origin passes a preflight and can read a 401; another origin cannot', async () => {
  const headers = { origin: ORIGIN, 'access-control-request-method': 'PATCH' };
  const preflight = await send(backend, 'OPTIONS /stations/1', { headers });
  expect(preflight.status).toBe(204);
  const refusal = await send(backend, 'GET /stations', { headers });
  expect(refusal.status).toBe(401);
  expect(refusal.headers.get('access-control-allow-origin')).toBe(ORIGIN);
  expect(refusal.headers.get('access-control-expose-headers')?.split(',')).toEqual(
    expect.arrayContaining(['ETag', 'Token-Expired', 'WWW-Authenticate', 'Retry-After']),
  );
  const other = await send(backend, 'GET /stations', { headers: { origin: 'https://a.example' } });
  expect(other.headers.get('access-control-allow-origin')).toBeNull();
});

test('behind one proxy, a client is the last forwarded address, whatever it wrote before', async () => {
  const guess = async (forwarded: string) => {
    const json = { username: 'viewer', password: 'not the password' };
    const headers = { 'x-forwarded-for': forwarded };
    return (await send(backend, 'POST /auth/login', { json, headers })).status;
  };
  expect(await guess('192.0.2.1')).toBe(401);
  expect(await guess('192.0.2.99, 192.0.2.1')).toBe(429);
  expect(await guess('192.0.2.2')).toBe(401);
});

test('no answer may be framed or sniffed, and only the docs may load scripts', async () => {
  const [api, docs] = [await send(backend, 'GET /health/live'), await send(backend, 'GET /docs')];
  for (const { headers } of [api, docs]) {
    expect(headers.get('x-content-type-options')).toBe('nosniff');
    expect(headers.get('content-security-policy')).toContain("frame-ancestors 'none'");
  }
  expect(api.headers.get('content-security-policy')).toContain("default-src 'none'");
  expect(docs.headers.get('content-security-policy')).toContain("script-src 'self'");
});

test("each of the backend's own operations has a summary and an example of its answer", async () => {
  type Operations = Record<string, { summary?: string; responses: Record<string, object> }>;
  const { body } = await send(backend, 'GET /docs-json');
  const own = Object.entries(body.paths as Record<string, Operations>)
    .filter(([path]) => /^\/(stations|health|metrics)/.test(path))
    .flatMap(([, operations]) => Object.values(operations));
  expect(own).toHaveLength(11);
  for (const { summary, responses } of own) {
    expect(summary).toBeTruthy();
    if (responses[204]) continue;
    const answer = JSON.stringify(responses[200] ?? responses[201]);
    const [, name = ''] = /#\/components\/schemas\/(\w+)/.exec(answer) ?? [];
    expect(answer + JSON.stringify(body.components.schemas[name])).toMatch(/example/);
  }
});

test.each(['header', 'body'])(
  'a logout with its token in the %s holds though its client leaves at once, in a burst',
  async (place) => {
    const login = await fetch(`${backend.url}/auth/login`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ username: 'admin', password: PASSWORD }),
    });
    const { access_token, refresh_token } = (await login.json()) as Record<string, string>;
    const body = JSON.stringify({ refresh_token });
    const start = 'POST /auth/logout HTTP/1.1\r\nHost: localhost\r\n';
    const logout =
      place === 'header'
        ? `${start}Authorization: Bearer ${access_token}\r\n\r\n`
        : `${start}Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
    const open = async () => {
      const socket = connect(Number(new URL(backend.url).port), '127.0.0.1');
      await once(socket, 'connect');
      return socket;
    };
    const [crowd, leaver] = [await open(), await open()];
    crowd.write(`${start}\r\n`.repeat(500));
    leaver.write(logout, () => leaver.destroy());
    const headers = { authorization: `Bearer ${access_token}` };
    await until(async () => (await fetch(`${backend.url}/auth/me`, { headers })).status === 401);
    crowd.destroy();
    expect((await fetch(`${backend.url}/auth/me`, { headers })).status).toBe(401);
  },
);

test('without its database a replica is alive, not ready and answers 503, then recovers', async () => {
  const status = async (route: string) => (await send(backend, route)).status;
  expect((await send(backend, 'GET /health/ready')).body).toMatchObject({ status: 'ok' });
  await postgres.stop();
  await until(async () => (await status('GET /health/ready')) === 503);
  expect(await status('GET /health/live')).toBe(200);
  const count = await send(backend, 'GET /stations/count');
  expect([count.status, count.headers.get('retry-after')]).toEqual([503, '1']);

  await postgres.start();
  await until(async () => (await status('GET /health/ready')) === 200);
  expect(await status('GET /stations/count')).toBe(200);
});

test('SIGTERM refuses new connections and lets a running request finish', async () => {
  const running = request(`${backend.url}/stations`, {
    method: 'POST',
    headers: {
      authorization: `Bearer ${token}`,
      'content-type': 'application/json',
      expect: '100-continue',
    },
  });
  await once(running, 'continue');
  const exited = backend.stop('SIGTERM');
  await backend.waitFor(/Stopping on SIGTERM/);
  await until(() =>
    send(backend, 'GET /health/live').then(
      () => false,
      () => true,
    ),
  );

  const [response] = (await once(running.end('{"name":"Last"}'), 'response')) as [IncomingMessage];
  expect([response.resume().statusCode, response.headers.connection]).toEqual([201, 'close']);
  expect(await exited).toBe(0);
});
