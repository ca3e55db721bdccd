// One contender, in a process of its own.
import type { AddressInfo } from 'node:net';
import { Module, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { NodeAdapter } from '@nestjs/platform-node';
import { AuthModule, Authorize, AuthStatus } from '../../src/index.js';
import { itemsController } from './items.controller.js';
import { type HostConfig, type HostState, SECRET } from './protocol.js';
import { rivalModule } from './rival.module.js';

function moduleOf(config: HostConfig): ModuleMetadata {
  const { contender, databaseUrl: url, algorithm, signingKey, cacheSize } = config;
  if (contender === 'open') return { controllers: [itemsController()] };
  if (contender !== 'ours') return rivalModule(config);
  const tokens = { algorithm, signingKey, cacheSize };
  return {
    imports: [AuthModule.forRoot({ database: { url }, secret: SECRET, tokens })],
    controllers: [itemsController(Authorize({ policy: 'Permission' }))],
  };
}

const config = JSON.parse(process.env.BENCH_HOST ?? '') as HostConfig;

@Module(moduleOf(config))
class HostModule {}

const app = await NestFactory.create(HostModule, new NodeAdapter(), { logger: ['warn', 'error'] });
await app.listen(0, '127.0.0.1');
const status = config.contender === 'ours' ? app.get(AuthStatus) : undefined;

function report(): void {
  const { user, system } = process.cpuUsage();
  process.send?.({
    port: (app.getHttpServer().address() as AddressInfo).port,
    cpuMicroseconds: user + system,
    rssBytes: process.memoryUsage.rss(),
    cacheHits: status?.counters().tokenCache.hits ?? 0,
  } satisfies HostState);
}

process.on('message', report);
process.on('disconnect', () => void app.close().finally(() => process.exit()));
report();
