import { NestFactory } from '@nestjs/core';
import { setupSwagger } from 'nestjs-authorize';
import { AppModule } from './app.module.js';

async function bootstrap() {
  const app = await NestFactory.create(AppModule);
  app.enableShutdownHooks();
  setupSwagger(app);
  await app.listen(process.env.PORT ?? 3000);
}
void bootstrap();
