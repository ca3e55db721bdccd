import { randomUUID } from 'node:crypto';
import {
  type INestApplication,
  type LoggerService,
  Module,
  type ModuleMetadata,
  type NestApplicationOptions,
} from '@nestjs/common';
import { type AbstractHttpAdapter, NestFactory } from '@nestjs/core';
import { NodeAdapter } from '@nestjs/platform-node';
import { AuthModule, type AuthModuleOptions } from '../../src/index.js';
import { PASSWORD, SECRET } from './credentials.js';
import { createDatabase, type TestDatabase } from './database.js';
import { Api, ok } from './http.js';

export interface HostOptions extends ModuleMetadata {
  adapter?: AbstractHttpAdapter;
  instrument?: NestApplicationOptions['instrument'];
  /** Runs before the application starts, as the body of `main.ts` would. */
  configure?: (app: INestApplication) => unknown;
}

export interface Host {
  app: INestApplication;
  /** A caller without a token. */
  api: Api;
  /** Every line that was logged. Nest's logger is global, so it is the last started host's. */
  logs: string[];
  close(): Promise<void>;
}

/** Starts a Nest application on a free port. */
export async function startHost({
  adapter,
  configure,
  instrument,
  ...metadata
}: HostOptions): Promise<Host> {
  @Module(metadata)
  class HostModule {}

  const logs: string[] = [];
  const write = (...parts: unknown[]) =>
    void logs.push(parts.map((p) => (p instanceof Error ? p.stack : JSON.stringify(p))).join(' '));
  const logger: LoggerService = { log: write, warn: write, error: write };
  const options = { logger, abortOnError: false, forceCloseConnections: true, instrument };
  const app = await NestFactory.create(HostModule, adapter ?? new NodeAdapter(), options);
  try {
    await configure?.(app);
    await app.listen(0, '127.0.0.1');
  } catch (error) {
    await app.close().catch(() => undefined);
    throw error;
  }
  return { app, api: new Api(await app.getUrl()), logs, close: () => app.close() };
}

export interface AppOptions extends HostOptions {
  auth?: AuthModuleOptions;
  /** Left out, a new one is made, and dropped on closing. */
  database?: TestDatabase;
  /** The global prefix, which `api` and `admin` then put before every path. */
  prefix?: string;
}

export interface TestUser {
  id: string;
  username: string;
  api: Api;
  refreshToken: string;
}

export interface TestApp extends Host {
  database: TestDatabase;
  /** A caller logged in as the first admin. */
  admin: Api;
  /** Creates a role with a name of its own, unless one is given, and gives the name. */
  role(fields?: {
    name?: string;
    inherits?: string[];
    permissions?: string[];
    requireMfa?: boolean;
  }): Promise<string>;
  /** Creates a user with `PASSWORD`, and logs in. */
  user(fields?: { username?: string; roles?: string[]; claims?: object }): Promise<TestUser>;
}

export function unique(stem: string) {
  return `${stem}-${randomUUID().slice(0, 8)}`;
}

/** Starts a host that imports `AuthModule` on real PostgreSQL. */
export async function startApp(options: AppOptions = {}): Promise<TestApp> {
  const { auth, database: given, prefix, configure, imports = [], ...rest } = options;
  const database = given ?? (await createDatabase());
  const drop = async () => (given ? undefined : database.drop());
  const module = AuthModule.forRoot({
    secret: SECRET,
    bootstrapAdmin: { username: 'admin', password: PASSWORD },
    ...auth,
    database: { ...auth?.database, url: database.url },
  });
  const host = await startHost({
    ...rest,
    imports: [module, ...imports],
    configure: (app) => {
      if (prefix) app.setGlobalPrefix(prefix);
      return configure?.(app);
    },
  }).catch(async (error) => {
    await drop();
    throw error;
  });
  const api = new Api(prefix ? `${host.api.url}/${prefix}` : host.api.url);
  const close = () => host.close().then(drop);
  const admin = await api.login('admin', PASSWORD).catch(async (error) => {
    await close();
    throw error;
  });
  return {
    ...host,
    api,
    database,
    admin,
    close,
    role: async (fields) =>
      ok(await admin.post('/admin/roles', { name: unique('role'), ...fields })).name,
    user: async (fields) => {
      const body = { username: unique('user'), password: PASSWORD, ...fields };
      const { id, username } = ok(await admin.post('/admin/users', body));
      const tokens = ok(await api.post('/auth/login', { username, password: PASSWORD }));
      return { id, username, api: api.as(tokens.access_token), refreshToken: tokens.refresh_token };
    },
  };
}

/** One application for every test of the enclosing `describe` or file. */
export function useApp(options: AppOptions | (() => AppOptions) = {}): TestApp {
  const shared = {} as TestApp;
  beforeAll(async () => {
    Object.assign(shared, await startApp(typeof options === 'function' ? options() : options));
  });
  afterAll(() => shared.close?.());
  return shared;
}
