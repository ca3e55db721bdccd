import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { performance } from 'node:perf_hooks';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { type HostConfig, SECRET } from './host/protocol.js';

/** This file runs from `bench/dist/bench`. */
export const ROOT = new URL('../../../', import.meta.url);

export interface Backend {
  url: string;
  /** From the start of the process until `/health/ready` gave 200. */
  readyMs: number;
  rssBytes(): number;
  stop(): Promise<void>;
}

/** Runs `nestjs-authorize serve` as it ships, less the sample. */
export async function startBackend(
  { databaseUrl, signingKey }: Pick<HostConfig, 'databaseUrl' | 'signingKey'>,
  cwd: string,
): Promise<Backend> {
  const began = performance.now();
  const main = fileURLToPath(new URL('dist/src/server/main.js', ROOT));
  const settings = { DATABASE_URL: databaseUrl, AUTH_SECRET: SECRET, JWT_SIGNING_KEY: signingKey };
  const child = spawn(process.execPath, [main, 'serve'], {
    cwd,
    env: { ...settings, NODE_ENV: 'production', PORT: '0' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const kill = (): void => void child.kill();
  process.once('exit', kill);
  const url = await new Promise<string>((resolve, reject) => {
    void exited.then(() => reject(new Error('The backend did not start.')));
    createInterface(child.stdout).on('line', (line) => {
      const found = /listening on (http:[^\s"]+)/.exec(line)?.[1];
      if (found) resolve(found);
    });
  });
  if (!(await fetch(`${url}/health/ready`)).ok) throw new Error('The backend is not ready.');
  return {
    url,
    readyMs: performance.now() - began,
    rssBytes: () => 1024 * Number(execFileSync('ps', ['-o', 'rss=', '-p', String(child.pid)])),
    stop: async () => {
      process.off('exit', kill);
      kill();
      await exited;
    },
  };
}
