import { NestFactory } from '@nestjs/core';
import { NodeAdapter } from '@nestjs/platform-node';
import { AppModule } from './app.module.js';

export const app = await NestFactory.create(AppModule, new NodeAdapter());
await app.listen(process.env.PORT ?? 3001, '127.0.0.1');
