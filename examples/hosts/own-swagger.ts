import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { setupSwagger } from 'nestjs-authorize';

export function serveDocs(app: INestApplication): void {
  const config = new DocumentBuilder().setTitle('Shop').addBearerAuth(undefined, 'token').build();
  setupSwagger(app, {
    path: 'api/docs',
    document: () => SwaggerModule.createDocument(app, config),
  });
}
