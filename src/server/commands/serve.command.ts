import type { NestExpressApplication } from '@nestjs/platform-express';
import { consoleLink } from '../../common/console-link.js';
import { messageOf } from '../../common/unknown.js';
import type { AuthModuleOptions } from '../../index.js';
import { openDatabase, withDatabase } from '../database.js';
import { readFirstAdmin } from '../first-admin.js';
import { generatePassword, printPassword } from '../generated-password.js';
import { checkAddress, drain, listen } from '../http-server/listener.js';
import { BackendLogger } from '../operation/backend.logger.js';
import { limitHeapGrowth } from '../operation/heap-growth.js';
import { StopSignal } from '../operation/stop.signal.js';
import { readAuthSettings } from '../settings/auth.settings.js';
import { readDatabaseSettings } from '../settings/database.settings.js';
import type { Environment } from '../settings/environment.js';
import {
  isLoopback,
  readServerSettings,
  type ServerSettings,
} from '../settings/server.settings.js';

const CONTEXT = 'Backend';

/** Runs the backend until a signal stops it. */
export async function serve(environment: Environment): Promise<number> {
  limitHeapGrowth();
  const server = readServerSettings(environment);
  const settings = readDatabaseSettings(environment);
  const { bootstrapAdmin, afterStart } = readFirstAdmin(environment);
  const auth = { ...readAuthSettings(environment), bootstrapAdmin };
  let url = '';
  if (isOnlyLocal(server, auth)) {
    const page = (token: string): string => consoleLink(`${url}/console`, token);
    auth.passwordLinks = { ...auth.passwordLinks, url: auth.passwordLinks?.url ?? page };
  }
  const logger = new BackendLogger(server.log);
  const stop = new StopSignal();
  await checkAddress(server);
  // Nest takes seconds to load. It does so while PostgreSQL starts, and a bad setting need not wait.
  const loading = import('../http-server/application.js');

  const database = await openDatabase(settings, (failure) => {
    const cause = failure ? messageOf(failure) : 'The embedded PostgreSQL has died';
    logger.error(`${cause}. Starting it again.`, CONTEXT);
  });
  let app: NestExpressApplication | undefined;
  try {
    const options = {
      auth: await withDatabase(auth, settings, database),
      metricsPublic: server.metricsPublic,
      sample: server.sample
        ? { ...settings, url: database.url, generatePassword, onUserCreated: printPassword }
        : undefined,
    };
    app = await (await loading).createApplication(options, server, logger);
    url = await listen(app, server);
    await afterStart?.(app);
    process.stdout.write(welcome(url, auth.bootstrapAdmin.username));

    logger.log(`Stopping on ${await stop.wait()}`, CONTEXT);
    await drain(app);
    return 0;
  } finally {
    await app?.close().catch((error: unknown) => {
      logger.error(error, CONTEXT);
    });
    await database.close();
  }
}

/** As in a first try, where the address that it listens on is the only one that it has. */
function isOnlyLocal({ host, trustProxy }: ServerSettings, auth: AuthModuleOptions): boolean {
  return isLoopback(host) && !trustProxy && !auth.publicUrl && !auth.sendMail;
}

function welcome(url: string, admin: string): string {
  const command = process.env.npm_lifecycle_event === 'start' ? 'npm start --' : 'nestjs-authorize';
  return `
nestjs-authorize is listening on ${url}

  API docs   ${url}/docs      Run POST /auth/login there, and the page is authorized
  Console    ${url}/console   Sign in as ${admin}

  If the admin cannot log in: ${command} reset-admin

`;
}
