import { jest } from '@jest/globals';
import { Invitations } from '../../../examples/users/invitations.js';
import type { Mail } from '../../../src/index.js';
import { Environment } from '../../../src/server/settings/environment.js';
import { readMailSettings } from '../../../src/server/settings/mail.settings.js';
import { smtpSender } from '../../../src/server/smtp.js';
import { scratchFolder } from '../../server/helpers.js';
import { useApp } from '../../support/app.js';
import { outcome } from '../../support/http.js';
import { whileLocked } from '../../support/locks.js';
import { useMailbox } from '../../support/mail.js';
import { until } from '../../support/until.js';
import { callsOn, DEAD, linkPath, NEXT, PUBLIC_URL } from './calls.js';

const folder = scratchFolder();
const settingsOf = (SMTP_URL: string, MAIL_FROM = 'Accounts <accounts@example.test>') =>
  readMailSettings(new Environment({ SMTP_URL, MAIL_FROM }, folder))!;

describe('password links by mail', () => {
  const mailbox = useMailbox({
    authOptional: false,
    allowInsecureAuth: true,
    onAuth: ({ username, password }, _, done) =>
      password === 'p@ss/word' ? done(null, { user: username }) : done(new Error('Wrong.')),
  });
  let instead: ((mail: Mail) => unknown) | undefined;
  afterEach(() => (instead = undefined));
  const app = useApp(() => {
    const smtp = smtpSender(settingsOf(mailbox.url.replace('//', '//me:p%40ss%2Fword@')));
    return {
      providers: [Invitations],
      auth: { publicUrl: PUBLIC_URL, sendMail: (mail) => (instead ?? smtp)(mail) },
    };
  });
  const { person, link, check, reset, forgot, logIn } = callsOn(app);

  test('an invitation arrives over SMTP, and the name in it stays text', async () => {
    const username = '<a href="x">Søren</a> & co';
    const { id, email } = await person({ username, password: null });
    const made = await link(id);
    const mail = await mailbox.next(email);
    expect([made.mail, mail.to, mail.url]).toEqual(['sent', [email], made.url]);
    expect(mail.head).toContain('From: Accounts <accounts@example.test>');
    expect(mail.head).toContain('Subject: Choose your password for example.test');
    expect(mail.text).toContain(username);
    expect(mail.text).toContain('once, for 3 days');
    expect(mail.html.match(/<a [^>]*>/g)).toEqual([`<a href="${made.url}">`]);
  });

  test("the manual's example invites from code", async () => {
    expect(await app.app.get(Invitations).invite('new@example.test')).toBe(true);
    expect(await reset((await mailbox.next('new@example.test')).token)).toBe('204');
  });

  test('none goes out if the admin says so, or to an address that a mail program would read as another', async () => {
    const [plain, odd] = [await person(), await person({ email: 'ada,eve@example.test' })];
    const made = [await link(plain.id, app.admin, { send: false }), await link(odd.id)];
    expect([made.map(({ mail }) => mail), mailbox.unread]).toEqual([['none', 'none'], []]);
    expect(outcome(await app.admin.post(linkPath(odd.id), { send: true }))).toBe(
      '409 link_not_possible',
    );
  });

  test('a mail that fails leaves the link working, and its token out of the log', async () => {
    instead = ({ text }) => Promise.reject(new Error(`550 Refused: ${text}`));
    const { token, mail } = await link((await person()).id);
    expect([mail, await check(token)]).toEqual(['failed', '200']);
    expect(app.logs.join()).toContain('550 Refused');
    expect(app.logs.join()).not.toContain(token);
  });

  test("a user asks for a link, which goes to the stored address and leaves an admin's link alone", async () => {
    const { id, username, email } = await person();
    const admins = await link(id, app.admin, { send: false });
    await forgot(` ${email.toUpperCase()} `);
    const { token } = await mailbox.next(email);
    expect([await check(admins.token), await reset(token)]).toEqual(['200', '204']);
    expect([await logIn(username, NEXT), await check(admins.token)]).toEqual([200, DEAD]);
  });

  test('the answer is the same for everyone, and only an enabled user with a password gets a mail', async () => {
    const refused = [await person({ disabled: true }), await person({ password: null })];
    const known = await person();
    const addresses = ['nobody@example.test', known.username, ...refused.map((u) => u.email)];
    const answers = new Set<string>();
    for (const email of [...addresses, known.email]) {
      const { status, text, headers } = await forgot(email);
      answers.add(`${status} "${text}" ${[...headers.keys()].join()}`);
    }
    await mailbox.next(known.email);
    await until(() => refused.every(({ id }) => app.logs.join().includes(id)));
    expect([[...answers], mailbox.unread]).toEqual([[expect.stringMatching(/^202 ""/)], []]);
  });

  test('the answer waits neither for the database nor for the mail', async () => {
    const { email } = await person();
    const answer = await whileLocked(app.database, 'LOCK authz.users', () => forgot(email));
    expect(answer.status).toBe(202);
    await mailbox.next(email);
  });

  test('a user gets three mails in a window, and asking more spoils no link', async () => {
    const { id, email } = await person();
    const tokens: string[] = [];
    while (tokens.length < 3) {
      await forgot(email);
      tokens.push((await mailbox.next(email)).token);
    }
    expect((await forgot(email)).status).toBe(202);
    const counted = `SELECT FROM authz.throttles WHERE account LIKE '%${id}' AND attempts = 4`;
    await until(async () => (await app.database.query(counted)).length);
    expect([await Promise.all(tokens.map(check)), mailbox.unread]).toEqual([
      [DEAD, DEAD, '200'],
      [],
    ]);
  });
});

describe("a client's limit on asking for mail", () => {
  const sendMail = jest.fn();
  const app = useApp({ auth: { publicUrl: PUBLIC_URL, sendMail, throttle: { perClient: 2 } } });
  const { person, forgot } = callsOn(app);

  test('is used up by unknown addresses as by known ones', async () => {
    const { email } = await person();
    for (const [before, address] of ['a@example.test', 'b@example.test', email].entries()) {
      await forgot(address);
      const counted = `SELECT FROM authz.throttles WHERE account = 'mail to anyone' AND attempts > ${before}`;
      await until(async () => (await app.database.query(counted)).length);
    }
    expect(await app.database.query('SELECT FROM authz.password_links')).toEqual([]);
    expect(sendMail).not.toHaveBeenCalled();
  });
});

describe('SMTP_URL', () => {
  test.each([
    ['smtp://mail.example.test', { port: 587, secure: false, requireTLS: false }],
    ['smtp://u:p@mail.example.test:25', { requireTLS: true, tls: { rejectUnauthorized: true } }],
    ['smtp://u:p@mail.example.test?requireTLS=false', { requireTLS: false }],
    ['smtps://u%40x:p@mail.example.test', { port: 465, secure: true, auth: { user: 'u@x' } }],
    ['smtp://u:p@[::1]:1025/', { host: '::1', requireTLS: false }],
  ])('%s is read', (url, server) => {
    expect(settingsOf(url).server).toMatchObject(server);
  });

  test.each([
    ['mail.example.test:587', undefined, /^SMTP_URL must look like/],
    ['smtp://u:hunter/2@mail.example.test', undefined, /Percent-encode/],
    ['smtp://u:hunter%2@mail.example.test', undefined, /Percent-encode/],
    ['smtp://mail.example.test?debug=true', undefined, /only the parameters/],
    ['smtp://mail.example.test', '', /MAIL_FROM must be/],
    ['smtp://mail.example.test', 'a@example.test\nBcc: b@example.test', /MAIL_FROM must be/],
  ])('%s from %j is refused', (url, from, message) => {
    expect(() => settingsOf(url, from)).toThrow(message);
    expect(() => settingsOf(url, from)).not.toThrow(/hunter/);
  });
});
