import {
  Controller,
  Get,
  type INestApplication,
  Injectable,
  Scope,
  UnauthorizedException,
} from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { PassportStrategy } from '@nestjs/passport';
import { ExpressAdapter } from '@nestjs/platform-express';
import { Test } from '@nestjs/testing';
import { ExtractJwt, Strategy } from 'passport-jwt';
import {
  AuthModule,
  type AuthModuleOptions,
  type AuthorizationContext,
  AuthorizationHandler,
  Authorize,
  Handles,
  IdentityService,
} from '../../../src/index.js';
import { TestAuth } from '../../../src/testing/index.js';
import { startRelay } from '../../storage/support/relay.js';
import { startApp, useApp } from '../../support/app.js';
import { SECRET } from '../../support/credentials.js';
import { Api, ok } from '../../support/http.js';
import { TRACING } from '../../support/instrument.js';
import { until } from '../../support/until.js';
import { handled, hostGuard, news, OPTIONS } from './support/cases.js';
import {
  closeClients,
  DIAL,
  eventStream,
  overGraphql,
  overGraphqlWs,
  overGrpc,
  overMessages,
  overSocket,
  tcpAt,
  type Way,
  whyClosed,
} from './support/clients.js';
import {
  BoundConsumer,
  CasesConsumer,
  connectServers,
  gatewayHost,
  graphqlHost,
  GrpcConsumer,
  NewsController,
  ScopedConsumer,
} from './support/hosts.js';
import { userWith } from './table.js';

const GRANTS = ['QUERY granted', 'WS granted', 'RPC granted', 'RPC Cases.Granted', 'GET /news'];

/** An application with every transport, and a way to call each. */
function everything(auth: AuthModuleOptions = {}, ...more: any[]) {
  const graphql = graphqlHost('Apollo', 'code');
  let [app, ports] = [] as unknown as [INestApplication, { tcp: number; grpc: number }];
  const url = () => `http://127.0.0.1:${app.getHttpServer().address().port}`;
  const ways: Way[] = [
    overGraphql(() => new Api(url())),
    overGraphqlWs(url),
    overSocket('socket.io', url),
    overMessages(() => tcpAt(ports.tcp)),
    overGrpc(() => ports.grpc),
  ];
  const options = {
    ...graphql,
    providers: [...graphql.providers, ...gatewayHost('socket.io').providers, ...more],
    controllers: [CasesConsumer, GrpcConsumer, NewsController],
    auth: { ...OPTIONS, ...auth },
    configure: async (given: INestApplication) => (ports = await connectServers((app = given))),
  };
  /** What all of them say, without repeats. */
  const everywhere = async (name: string, token?: string) => {
    const outcomes = await Promise.all(ways.map((call) => call(name, token)));
    return [...new Set(outcomes.map(({ answer, code }) => answer ?? code))];
  };
  return { options, everywhere, url };
}

@Controller({ path: 'scoped', scope: Scope.REQUEST })
class ScopedController {
  @Get('admins') @Authorize({ roles: 'admin' }) admins() {}

  @Get('anyone') @Authorize() anyone() {}
}

export function describeTogether() {
  describe('under a tracer that puts a proxy in place of every instance', () => {
    const { options, everywhere, url } = everything();
    const controllers = [...options.controllers, ScopedController, ScopedConsumer, BoundConsumer];
    let tcpPort: number;
    const host = useApp({
      ...options,
      controllers,
      instrument: TRACING,
      configure: async (app) => (tcpPort = (await options.configure(app)).tcp),
    });

    test('every transport follows a grant, and a stream ends with it', async () => {
      const { token, username, revoke } = await userWith(host, ...GRANTS);
      const stream = await eventStream(`${url()}/news`, token);
      expect(await everywhere('granted')).toEqual(['token_missing']);
      expect([await everywhere('granted', token), stream.status]).toEqual([[username], 200]);
      await revoke();
      expect(await everywhere('granted', token)).toEqual(['forbidden']);
      await until(() => stream.isOver);
    });

    test('request-scoped and bound handlers each keep their own rules', async () => {
      const { api } = await host.user();
      const answers = [
        host.api.get('/scoped/anyone'),
        api.get('/scoped/anyone'),
        api.get('/scoped/admins'),
        host.admin.get('/scoped/admins'),
      ];
      expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([
        401, 200, 403, 200,
      ]);
      const tcp = overMessages(() => tcpAt(tcpPort));
      for (const name of ['scoped', 'bound']) expect((await tcp(name)).code).toBe('token_missing');
      expect(await tcp('scoped', host.admin.token)).toEqual({ answer: 'admin' });
      expect(await tcp('bound', host.admin.token)).toEqual({ answer: 'bound' });
    });
  });

  describe("with the module's users", () => {
    const { options } = everything();
    const host = useApp(options);

    test('the catalogue lists the handlers under their permissions', async () => {
      const { items } = ok(await host.admin.get('/admin/routes'));
      const permissions = items.map(({ permission }) => permission);
      expect(permissions).toEqual(
        expect.arrayContaining([
          ...GRANTS,
          'MUTATION rename',
          'SUBSCRIPTION headline',
          'FIELD Station.budget',
          'WS /chat send',
        ]),
      );
      expect(items.filter(({ method }) => method === 'FIELD')).toHaveLength(1);
      expect(items.filter((item) => item.hostGuard)).toEqual([]);
      expect(host.logs.join()).not.toContain('no guard protects');
    });

    test('a policy file grants them, and Explain judges them', async () => {
      const names = [...GRANTS, 'FIELD Station.budget', 'WS /chat send'];
      const file = ok(await host.admin.get('/admin/policy', { accept: 'application/json' }));
      ok(
        await host.admin.put('/admin/policy', {
          ...file,
          roles: { ...file.roles, filed: { permissions: names } },
        }),
      );
      for (const route of names) {
        const explain = async (roles: string[]) =>
          ok(await host.admin.post('/admin/explain', { roles, route }));
        expect([await explain(['filed']), await explain([])]).toMatchObject([
          { route, allowed: true },
          { route, allowed: false },
        ]);
      }
    });

    test.each(['revoke', 'logOut'] as const)('an event stream ends after %s', async (change) => {
      const user = await userWith(host, 'GET /news');
      const [lost, kept] = await Promise.all(
        [user.token, host.admin.token].map((each) => eventStream(`${host.api.url}/news`, each)),
      );
      await host.role();
      news.next('in time');
      await until(() => lost!.text.includes('in time'));
      await user[change]();
      news.next('too late');
      await until(() => lost!.isOver && kept!.text.includes('too late'));
      expect(lost!.text).not.toContain('too late');
      expect(kept!.isOver).toBe(false);
    });

    test('a replica that has lost its lease allows nothing, and closes what is open', async () => {
      const relay = await startRelay(host.database.url);
      const cut = everything({ maxStaleness: '600ms' });
      const replica = await startApp({
        ...cut.options,
        database: { ...host.database, url: relay.url },
      });
      try {
        const { token } = host.admin;
        const line = await DIAL['socket.io'](`${cut.url()}/chat`, { token });
        const stream = await eventStream(`${cut.url()}/news`, token);
        relay.blackHole();
        expect(await whyClosed(line)).toBe('unavailable');
        await until(() => stream.isOver);
        const before = handled.length;
        expect(await cut.everywhere('granted', token)).toEqual(['unavailable']);
        expect(handled).toHaveLength(before);
        relay.heal();
        await until(async () =>
          (await cut.everywhere('granted', token)).every((each) => each === 'admin'),
        );
      } finally {
        await closeClients();
        await replica.close();
        await relay.close();
      }
    });
  });

  describe('under report-only', () => {
    const { options, everywhere } = everything({
      reportOnly: { until: new Date(Date.now() + 3_600_000) },
    });
    const host = useApp(options);
    afterEach(() => (hostGuard.isShut = false));

    test("a missing grant is waived, and suggested only where the host's own guard agrees", async () => {
      const { token, username } = await userWith(host);
      const suggested = async () =>
        ok(await host.admin.get('/admin/usage/suggestions')).grants.map(
          ({ permission, calls }) => `${permission} ${calls}`,
        );
      expect(await everywhere('doubled')).toEqual(['token_missing']);
      expect(await everywhere('role', token)).toEqual(['forbidden']);
      hostGuard.isShut = true;
      expect(await everywhere('doubled', token)).not.toContain(username);
      expect(await suggested()).toEqual([]);
      hostGuard.isShut = false;
      expect(await everywhere('doubled', token)).toEqual([username]);
      expect(await suggested()).toEqual([
        'QUERY doubled 2',
        'RPC Cases.Doubled 1',
        'RPC doubled 1',
        'WS doubled 1',
      ]);
    });
  });

  describe('with hostUsers', () => {
    const fired = new Set<string>();

    @Injectable()
    class HostStrategy extends PassportStrategy(Strategy, 'transports') {
      constructor() {
        const extractors = [
          ExtractJwt.fromAuthHeaderAsBearerToken(),
          (request) => request.cookies?.jwt,
        ];
        super({ secretOrKey: SECRET, jwtFromRequest: ExtractJwt.fromExtractors(extractors) });
      }

      validate({ sub }) {
        if (fired.has(sub)) throw new UnauthorizedException();
        return { name: sub };
      }
    }

    class Named {}

    @Handles(Named)
    class ScopedHandler extends AuthorizationHandler<Named> {
      constructor(private readonly identity: IdentityService) {
        super();
      }

      handle(context: AuthorizationContext, requirement: Named) {
        if (this.identity.user?.name === 'ann') context.succeed(requirement);
      }
    }

    const policies = {
      ...OPTIONS.policies,
      Certified: (policy) => policy.addRequirements(new Named()),
    };
    const identify = ({ user }) => user && { id: user.name, name: user.name, roles: ['clerk'] };
    const hostUsers = { strategy: 'transports', identify };
    const { options, everywhere, url } = everything(
      { hostUsers, policies, paths: { auth: 'auth' } },
      HostStrategy,
      ScopedHandler,
    );
    const host = useApp(options);
    const tokenOf = (sub: string, expiresIn = 600) =>
      new JwtService().sign({ sub }, { secret: SECRET, expiresIn });
    const dial = (token: string) => DIAL['socket.io'](`${url()}/chat`, { token });
    beforeAll(() => host.role({ name: 'clerk', permissions: [...GRANTS, 'WS /chat send'] }));

    test("the host's login says who is calling, and a user of ours reaches none of its handlers", async () => {
      expect(await everywhere('granted', tokenOf('ann'))).toEqual(['ann']);
      expect(await everywhere('role', tokenOf('ann'))).toEqual(['forbidden']);
      expect(await everywhere('granted')).toEqual(['token_missing']);
      expect(await everywhere('granted', host.admin.token)).toEqual(['token_rejected']);
      expect(await everywhere('open', host.admin.token)).toEqual(['nobody']);
    });

    test("a policy's request-scoped handler is made for the call", async () => {
      expect(await everywhere('policy', tokenOf('ann'))).toEqual(['ann']);
      expect(await everywhere('policy', tokenOf('al'))).toEqual(['forbidden']);
    });

    test("the host's login is asked at each message", async () => {
      const line = await dial(tokenOf('bob'));
      expect(await line.ask('send')).toEqual({ answer: 'bob' });
      fired.add('bob');
      expect((await line.ask('send')).code).toBe('token_rejected');
      expect(await whyClosed(line)).toBe('token_rejected');
    });

    test('what is open closes when its token expires, or its user is barred', async () => {
      const open = async (token: string) =>
        [await dial(token), await eventStream(`${url()}/news`, token)] as const;
      const [[brief, briefStream], [barred, barredStream]] = await Promise.all([
        open(tokenOf('cy', 2)),
        open(tokenOf('di')),
      ]);
      expect([briefStream.status, barredStream.status]).toEqual([200, 200]);
      ok(
        await host.admin.post('/admin/users', {
          issuer: 'host',
          subject: 'di',
          username: 'di',
          disabled: true,
        }),
      );
      expect(await whyClosed(barred)).toBe('user_barred');
      await until(() => brief.closed && briefStream.isOver && barredStream.isOver);
      expect(await everywhere('granted', tokenOf('di'))).toEqual(['user_barred']);
    });

    test("the host's cookie does not count from another origin", async () => {
      const from = (origin: string) =>
        DIAL['socket.io'](`${url()}/chat`, { headers: { cookie: `jwt=${tokenOf('ed')}`, origin } });
      expect(await (await from(url())).ask('send')).toEqual({ answer: 'ed' });
      await expect(from('https://other.example')).rejects.toThrow('token_missing');
    });
  });

  test('TestAuth calls each as anyone, and without fallbackOn only decorators close', async () => {
    for (const fallbackOn of [OPTIONS.fallbackOn, undefined]) {
      const { options, everywhere } = everything({ fallbackOn });
      const { imports, providers, controllers, configure } = options;
      const auth = new TestAuth();
      const module = AuthModule.forRoot({
        ...options.auth,
        database: { url: 'postgres://unused/unused' },
      });
      const builder = Test.createTestingModule({
        imports: [module, ...imports],
        providers,
        controllers,
      });
      const app = (await auth.install(builder).compile()).createNestApplication(
        new ExpressAdapter(),
        { logger: false, forceCloseConnections: true },
      );
      try {
        await configure(app);
        await app.listen(0, '127.0.0.1');
        expect(await everywhere('granted', auth.token({ permissions: GRANTS }))).toEqual([
          'tester',
        ]);
        expect(await everywhere('granted')).toEqual([fallbackOn ? 'token_missing' : 'nobody']);
        expect(await everywhere('role', auth.token())).toEqual(['forbidden']);
        expect(await everywhere('role', auth.token({ roles: ['staff'] }))).toEqual(['tester']);
      } finally {
        await closeClients();
        await app.close();
      }
    }
  });
}
