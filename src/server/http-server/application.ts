import type { LoggerService } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter, type NestExpressApplication } from '@nestjs/platform-express';
import { loadEssentials } from '../../common/lazy.js';
import { Pace } from '../../common/pace.js';
import { setupSwagger } from '../../index.js';
import { BackendModule, type BackendOptions } from '../backend.module.js';
import { packageVersion } from '../package-version.js';
import type { ServerSettings } from '../settings/server.settings.js';
import { bodyErrors, MAX_BODY_BYTES } from './body-errors.middleware.js';
import { limitPath, requestId, securityHeaders } from './headers.middleware.js';
import { paceLogouts } from './pace-logouts.js';

const EXPOSED_HEADERS = ['ETag', 'Token-Expired', 'WWW-Authenticate', 'Retry-After'];

export async function createApplication(
  options: BackendOptions,
  { trustProxy, corsOrigins }: ServerSettings,
  logger: LoggerService,
): Promise<NestExpressApplication> {
  await loadEssentials();
  const app = await NestFactory.create<NestExpressApplication>(
    BackendModule.forRoot(options),
    new ExpressAdapter(),
    { logger, abortOnError: false, bodyParser: false },
  );
  app.set('trust proxy', trustProxy).set('query parser', 'simple');
  app.disable('x-powered-by').disable('etag');
  app.use(requestId, securityHeaders);
  if (corsOrigins.length > 0) {
    app.enableCors({
      origin: corsOrigins,
      credentials: true,
      methods: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
      exposedHeaders: [...EXPOSED_HEADERS, 'X-Request-Id'],
      maxAge: 600,
    });
  }
  app.useBodyParser('json', { limit: MAX_BODY_BYTES });
  app.use(bodyErrors, limitPath);
  paceLogouts(app.getHttpServer(), app.get(Pace));
  setupSwagger(app, { title: 'nestjs-authorize', version: packageVersion() });
  return app;
}
