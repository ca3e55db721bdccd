import { setTimeout as sleep } from 'node:timers/promises';
import { ExpressAdapter, type NestExpressApplication } from '@nestjs/platform-express';
import { startApp, useApp } from '../../support/app.js';
import { spawnCommand } from '../../support/backend.js';
import { PASSWORD } from '../../support/credentials.js';
import { ok } from '../../support/http.js';
import { HASH, jsonLines, lineOf, login, runImport, save, stateOf, userNamed } from './support.js';

const many = (stem: string, length: number) =>
  Array.from({ length }, (_, n) => ({ username: `${stem}${n}`, passwordHash: HASH }));

describe('users import', () => {
  let beforeBatch: (response) => unknown = () => undefined;
  // Express, whose default limit on a body is the lowest.
  const app = useApp(() => ({
    adapter: new ExpressAdapter(),
    configure: (nest) =>
      nest.use('/admin/users/import', (request, response, next) => {
        if (request.url.endsWith('true') || !beforeBatch(response)) next();
      }),
  }));
  afterEach(() => (beforeBatch = () => undefined));

  const file = save(
    [
      'username,passwordHash,roles,claims.name,disabled',
      `ada,${HASH},editors,Ada L.,`,
      `boss,${HASH},admin,,`,
      `sam,${HASH},Sales/EU,,`,
      `admin,${HASH},,,`,
      `cut,${HASH.slice(0, 40)},,,`,
      'invited,,,,',
      `\x1b[2Jodd,${HASH},,,`,
      `off,${HASH},,,yes`,
    ].join('\n'),
  );

  test('stops for a role that would land on admin, and a dry run shows the rest as well', async () => {
    const before = await stateOf(app);
    const [real, dry] = await Promise.all([
      runImport(app, [file]),
      runImport(app, [file, '--dry-run']),
    ]);
    for (const { code, output } of [real, dry]) {
      expect(output).toMatch(/--role admin=admin.*--role admin=old-admin\.\nNothing was changed/);
      expect(code).toBe(2);
    }
    expect(dry.output).toContain('--user admin=NEW');
    expect(await stateOf(app)).toEqual(before);
  });

  test('gives the report of its dry run, names each row that is left, and imports the rest', async () => {
    const args = [file, '--role', 'admin=forum-admin'];
    const dry = await runImport(app, [...args, '--dry-run']);
    const { code, output } = await runImport(app, args);
    const report = (text: string) => /^Roles\n[^]*left out\.\n/m.exec(text)?.[0];
    expect([code, dry.code]).toEqual([1, 1]);
    expect(report(output)).toBe(report(dry.output));
    expect(output).toContain('4 imported, 1 of them disabled, 4 left out.');
    expect(lineOf(output, 'Sales/EU')).toContain('--role Sales/EU=Sales-EU');
    expect(lineOf(output, 'sam')).toMatch(/line 4.*LEFT OUT.*--role/);
    expect(lineOf(output, 'cut')).toMatch(/line 6.*LEFT OUT\. passwordHash/);
    expect(lineOf(output, 'invited')).toContain('no password');
    expect(lineOf(output, 'off')).toContain('Arrives disabled');
    expect(output).toContain('"name" of 1 user is kept as "imported_name"');
    for (const text of [HASH.slice(7, 30), '\x1b']) expect(output).not.toContain(text);
    expect(await userNamed(app, 'boss')).toMatchObject({ roles: ['forum-admin'] });
    expect([await login(app, 'ada'), await login(app, 'admin')]).toEqual([
      '200',
      '401 invalid_credentials',
    ]);
  });

  test('adds the rows that flags let in, and leaves no login behind', async () => {
    const flags = '--role admin=forum-admin --role Sales/EU=sales --user admin=old-admin'.split(
      ' ',
    );
    const { output } = await runImport(app, [file, ...flags]);
    expect(output).toContain('2 imported, 4 imported before, 2 left out.');
    expect(await login(app, 'old-admin')).toBe('200');
    expect(ok(await app.admin.get('/auth/sessions')).items).toHaveLength(1);
  });

  test('sends many batches, waits out a 503, and finds the one row that is too large to send', async () => {
    let calls = 0;
    beforeBatch = (response) =>
      ++calls === 2 && response.status(503).json({ status: 503, detail: 'Busy.' });
    const huge = { username: 'huge', password: null, claims: { a: 'x'.repeat(200_000) } };
    const { code, output } = await runImport(app, [
      jsonLines([...many('m', 1200), huge, ...many('M', 1)]),
    ]);
    expect(output).toContain('1,200 imported, 2 left out.');
    expect(lineOf(output, 'M0')).toContain('line 1 has this name');
    expect(code).toBe(1);
  });

  test('says that it is unfinished after Ctrl-C, and the next run finishes', async () => {
    const source = jsonLines(many('k', 1600));
    const args = ['users', 'import', source, '--url', app.api.url];
    const command = spawnCommand(args, { ADMIN_PASSWORD: PASSWORD });
    beforeBatch = () => void (command.child.killed || command.child.kill('SIGINT'));
    expect(await command.exited).toBe(1);
    expect(command.output).toContain('Run it again');
    const { code, output } = await runImport(app, [source]);
    expect(output).toMatch(/(600 imported, 1,000|1,100 imported, 500) imported before, 0 left out/);
    expect(code).toBe(0);
  });

  test.each<[string[], Record<string, string>, RegExp]>([
    [['missing.csv'], {}, /no such file/],
    [[file], { ADMIN_PASSWORD: 'hunter2' }, /^Cannot log in/],
    [[file, '--unconfirmed', 'maybe'], {}, /allow, disable/],
    [['Server=db;Password=hunter2'], {}, /export a file/],
  ])('exits with 2 where it cannot start (%#)', async (args, env, message) => {
    const { code, output } = await runImport(app, args, env);
    expect(output).toMatch(message);
    expect(output).not.toContain('hunter2');
    expect(code).toBe(2);
  });
});

test.each([
  { limit: '100kb', batches: 3 },
  { limit: '1mb', batches: 2 },
])('a host that takes $limit gets $batches batches', async ({ limit, batches }) => {
  let sent = 0;
  const app = await startApp({
    adapter: new ExpressAdapter(),
    configure: (nest) =>
      (nest as NestExpressApplication)
        .useBodyParser('json', { limit })
        .use('/admin/users/import', (request, _response, next) => {
          sent += Number(request.body.users !== undefined);
          next();
        }),
  });
  try {
    const users = many('w', 700).map((user) => ({ ...user, claims: { a: 'x'.repeat(230) } }));
    const { output } = await runImport(app, [jsonLines(users)]);
    expect(output).toContain('700 imported, 0 left out.');
    expect(sent).toBe(batches);
  } finally {
    await app.close();
  }
});

test('an import outlives its access token', async () => {
  const slow = ({ user }) => (user.username === 'u0' ? sleep(5100) : undefined);
  const app = await startApp({
    auth: { tokens: { accessTokenTtl: '3s', clockSkew: '0s' }, events: { onUserCreated: slow } },
  });
  try {
    const { code, output } = await runImport(app, [jsonLines(many('u', 3))]);
    expect(output).toContain('3 imported, 0 left out.');
    expect(code).toBe(0);
    const logins = 'SELECT FROM authz.sessions WHERE generation > 0';
    expect(await app.database.query(logins)).toEqual([]);
  } finally {
    await app.close();
  }
});
