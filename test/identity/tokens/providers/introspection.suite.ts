import { randomUUID } from 'node:crypto';
import { Controller, Get, Sse } from '@nestjs/common';
import { NEVER, startWith } from 'rxjs';
import { askTheBackend } from '../../../../examples/tokens/introspection.js';
import { AuthModule, Authorize, type TrustedIssuer } from '../../../../src/index.js';
import { startHost, useApp } from '../../../support/app.js';
import { PASSWORD, SECRET } from '../../../support/credentials.js';
import { ok } from '../../../support/http.js';
import { until } from '../../../support/until.js';
import { enrolled } from '../../second-factor/phone.js';
import { secondsLater } from '../clock.js';
import { mint, now, verdict } from '../mint.js';
import { callerOf, type Mock, startMock, useVerifiers } from './mock.js';

@Controller()
class News {
  @Get('vault')
  @Authorize({ mfa: true })
  vault() {}

  @Sse('news')
  @Authorize()
  news() {
    return NEVER.pipe(startWith({ data: 'hello' }));
  }
}

describe('introspection', () => {
  const KEY = 'the key of this service';
  const start = useVerifiers();
  let mock: Mock;
  const answer = (page: object | string | number) => mock.pages.set('/introspect', page);
  beforeEach(async () => {
    mock = await startMock();
    answer({ active: true, sub: '7' });
  });
  afterEach(() => mock.close());
  const entry = (more: object = {}): TrustedIssuer => ({
    ...{ issuer: 'id', audience: 'shop', secret: SECRET },
    introspection: { url: `${mock.url}/introspect`, key: KEY, ...more },
  });
  const token = (key = SECRET) => {
    const claims = { iss: 'id', aud: 'shop', sub: '7', roles: ['manager'], jti: randomUUID() };
    return mint({ alg: 'HS256' }, { ...claims, exp: now() + 3600 }, key);
  };

  test('asks once for calls that come together, as RFC 7662 has it, and never about a forgery', async () => {
    const [host, text] = [await start(entry({ cacheFor: '1m' })), token()];
    expect(await verdict(host, token('f'.repeat(32)))).toBe('401 signature_invalid');
    await Promise.all(Array.from({ length: 10 }, () => callerOf(host, text)));
    expect(mock.calls).toMatchObject([
      {
        body: `token=${text}&token_type_hint=access_token`,
        request: { method: 'POST' },
      },
    ]);
    expect(mock.calls[0]!.request.headers).toMatchObject({
      authorization: `Bearer ${KEY}`,
      'content-type': expect.stringContaining('application/x-www-form-urlencoded'),
    });
  });

  test('sees new roles and a logout once its answer is five seconds old', async () => {
    const [host, text] = [await start(entry()), token()];
    expect((await callerOf(host, text)).roles).toEqual(['manager']);
    answer({ active: true, roles: ['viewer'], iss: 'other' });
    expect(await secondsLater(6, () => callerOf(host, text))).toMatchObject({
      roles: ['viewer'],
      claims: { iss: 'id', roles: ['viewer'] },
    });
    answer({ active: false });
    const twice = async () => [await verdict(host, text), await verdict(host, text)];
    expect(await secondsLater(12, twice)).toEqual(Array(2).fill('401 login_ended'));
    expect(mock.calls).toHaveLength(3);
  });

  test('answers 503 whenever it cannot know, with no token or key in the log', async () => {
    const [host, text] = [await start(entry({ cacheFor: 0 })), token()];
    expect(await verdict(host, text)).toBe('200');
    for (const page of [500, 401, 302, text, {}, { active: 'true' }, { active: true, sub: '8' }]) {
      answer(page);
      expect(await verdict(host, text)).toBe('503 unavailable');
    }
    answer({ active: true });
    expect(await verdict(host, text)).toBe('200');
    mock.close();
    expect(await verdict(host, text)).toBe('503 unavailable');
    expect(host.logs.join()).toContain('Check trustedIssuers[0].introspection.key');
    for (const secret of [KEY, text.slice(0, 10)]) expect(host.logs.join()).not.toContain(secret);
  });

  test.each([
    { issued: { amr: ['mfa'] }, now: {}, status: 200 },
    { issued: { amr: ['mfa'] }, now: { amr: ['mfa'] }, status: 200 },
    { issued: { amr: ['mfa'] }, now: { amr: [] }, status: 401 },
    { issued: { amr: ['pwd'] }, now: { amr: ['pwd', 'mfa'] }, status: 401 },
    { issued: { strong: true }, now: { strong: false }, status: 401 },
    { issued: {}, now: { strong: true }, status: 401 },
  ])('a second factor counts only if both show it: %j', async ({ issued, now: shown, status }) => {
    const secondFactor = { amr: 'mfa', strong: true as const };
    const module = AuthModule.forRoot({ trustedIssuers: [{ ...entry(), secondFactor }] });
    const host = await startHost({ imports: [module], controllers: [News] });
    try {
      answer({ active: true, ...shown });
      const claims = { iss: 'id', aud: 'shop', sub: '7', exp: now() + 60, ...issued };
      const caller = host.api.as(mint({ alg: 'HS256' }, claims, SECRET));
      expect((await caller.get('/vault')).status).toBe(status);
    } finally {
      await host.close();
    }
  });

  test('sends HTTP Basic where it has a clientId', async () => {
    await callerOf(await start(entry({ clientId: 'shop:api', key: 'a+b' })), token());
    expect(mock.calls[0]!.request.headers.authorization).toBe(`Basic ${btoa('shop%3Aapi:a%2Bb')}`);
  });

  test.each([{ active: false }, 500])(
    'ends an open stream when the answer becomes %j',
    async (page) => {
      const module = AuthModule.forRoot({ trustedIssuers: [entry({ cacheFor: 0 })] });
      const host = await startHost({ imports: [module], controllers: [News] });
      try {
        const headers = { authorization: `Bearer ${token()}` };
        const stream = await fetch(`${host.api.url}/news`, { headers });
        const heard = stream.text();
        const asked = mock.calls.length;
        // The stream outlasts one more answer that the token is active.
        await until(() => mock.calls.length > asked);
        answer(page);
        expect(await heard).toContain('hello');
        expect(mock.calls.length).toBeGreaterThan(asked + 1);
      } finally {
        await host.close();
      }
    },
  );
});

describe("the manual's second service, which asks the backend", () => {
  const start = useVerifiers();
  const backend = useApp({ auth: { apiKeys: true, secondFactor: true } });
  async function keyOf(roles: string[], permissions: string[] | 'all') {
    const account = { username: randomUUID(), kind: 'service', roles };
    const path = `/admin/users/${ok(await backend.admin.post('/admin/users', account)).id}/api-keys`;
    const { id, key } = ok(await backend.admin.post(path, { name: 'key', permissions }));
    return { id, key, end: async () => ok(await backend.admin.delete(`${path}/${id}`)) };
  }
  /** With no answer kept, since the backend shares this process's clock. */
  async function service() {
    const permissions = ['POST /auth/introspect'];
    const own = await keyOf([await backend.role({ permissions })], permissions);
    const [entry] = askTheBackend(backend.api.url, own.key).trustedIssuers!;
    const introspection = { ...entry!.introspection!, cacheFor: 0 };
    return { host: await start({ ...entry!, introspection, secondFactor: { amr: 'mfa' } }), own };
  }

  test('sees a role taken, then a logout, and answers 503 once its own key has ended', async () => {
    const { host, own } = await service();
    const role = await backend.role();
    const { id, api } = await backend.user({ roles: [role] });
    expect(await callerOf(host, api.token!)).toMatchObject({ id, roles: [role] });
    ok(await backend.admin.patch(`/admin/users/${id}`, { roles: [] }));
    expect((await callerOf(host, api.token!)).roles).toEqual([]);
    ok(await api.post('/auth/logout'));
    expect(await verdict(host, api.token)).toBe('401 login_ended');
    await own.end();
    expect(await verdict(host, backend.admin.token)).toBe('503 unavailable');
  });

  test('no longer counts a second factor that was removed, and adds none to an older token', async () => {
    const { host } = await service();
    const { api, phone } = await enrolled(backend);
    const methodsOf = async (token: string) => {
      const { claims, secondFactorAt } = await callerOf(host, token);
      return [claims.amr, secondFactorAt !== undefined];
    };
    const { username } = ok(await api.get('/auth/me'));
    const login = { username, password: PASSWORD, code: await phone.next() };
    const { access_token: token } = ok(await backend.api.post('/auth/login', login));
    expect([await methodsOf(token), await methodsOf(api.token!)]).toEqual([
      [['otp', 'mfa'], true],
      [undefined, false],
    ]);
    ok(await backend.api.as(token).delete('/auth/totp'));
    expect(await methodsOf(token)).toEqual([[], false]);
  });

  test("gives a machine's token no more than its key has, and ends it with the key", async () => {
    const { host } = await service();
    const role = await backend.role({ permissions: ['GET /admin/roles'] });
    for (const permissions of ['all' as const, ['GET /admin/roles']]) {
      const { id, key, end } = await keyOf([role], permissions);
      const form = `grant_type=client_credentials&client_id=${id}&client_secret=${key}`;
      const headers = { 'content-type': 'application/x-www-form-urlencoded' };
      const token = ok(await backend.api.post('/auth/token', form, headers)).access_token;
      if (permissions === 'all') expect((await callerOf(host, token)).roles).toEqual([role]);
      else expect(await verdict(host, token)).toBe('403 forbidden');
      await end();
      expect(await verdict(host, token)).toBe('401 login_ended');
    }
  });
});
