import type { LoggerService } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestNodeApplication } from '@nestjs/platform-node';
import { setupSwagger } from '../../index.js';
import { BackendModule, type BackendOptions } from '../backend.module.js';
import { packageVersion } from '../package-version.js';
import type { ServerSettings } from '../settings/server.settings.js';
import { BackendAdapter, MAX_BODY_BYTES } from './backend.adapter.js';
import { requestId, securityHeaders } from './headers.middleware.js';

const EXPOSED_HEADERS = ['ETag', 'Token-Expired', 'WWW-Authenticate', 'Retry-After'];

export async function createApplication(
  options: BackendOptions,
  { trustProxy, corsOrigins }: ServerSettings,
  logger: LoggerService,
): Promise<NestNodeApplication> {
  const app = await NestFactory.create<NestNodeApplication>(
    BackendModule.forRoot(options),
    new BackendAdapter({ trustProxy, maxParamLength: 1024 }),
    { logger, abortOnError: false, bodyParser: false },
  );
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
  setupSwagger(app, { title: 'nestjs-authorize', version: packageVersion() });
  return app;
}
