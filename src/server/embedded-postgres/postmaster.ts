import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, statSync } from 'node:fs';
import { join, parse } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError } from '../command.error.js';
import { shareDirectory } from './account.js';
import { postgresEnvironment } from './binaries.js';
import type { Cluster } from './cluster.js';
import { directoryId } from './directory.lock.js';
import { clearLeftovers, readPidFile, signalServer } from './pid-file.js';

const START_LIMIT_MS = 120_000;
const STOP_LIMIT_MS = 20_000;
const MAX_LOG_BYTES = 1024 * 1024;

const SETTINGS = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  log_checkpoints: 'off',
  // The statement and the detail of an error can quote a row, and with it a password hash.
  log_min_error_statement: 'panic',
  log_error_verbosity: 'terse',
};

/** A running PostgreSQL server process. */
export interface Postmaster {
  pid: number;
  exited: Promise<unknown>;
  stop(): Promise<void>;
}

export async function startPostmaster(
  cluster: Cluster,
  settings: Readonly<Record<string, string | number>>,
): Promise<Postmaster> {
  const log = join(cluster.home, 'postgres.log');
  for (const deadline = Date.now() + START_LIMIT_MS; ; await sleep(200)) {
    await clearLeftovers(cluster);
    const server = await launch(cluster, settings, log);
    const ended = server.exited.then(() => true);
    do {
      const state = readPidFile(cluster.directory);
      if (state?.pid === server.pid && state.ready) return server;
    } while (Date.now() < deadline && !(await Promise.race([ended, sleep(15, false)])));
    await server.stop();

    const cause = [...readFileSync(log, 'utf8').matchAll(/(?:FATAL|PANIC): +(.*)/g)].at(-1)?.[1];
    // The workers of a killed server take a moment to notice.
    if (!cause?.includes('pre-existing shared memory') || Date.now() > deadline) {
      throw new CommandError(`PostgreSQL did not start: ${cause ?? 'no reason given'}. See ${log}`);
    }
  }
}

async function launch(
  cluster: Cluster,
  settings: Readonly<Record<string, string | number>>,
  log: string,
): Promise<Postmaster> {
  const all = { ...SETTINGS, ...settings, cluster_name: directoryId(cluster.home) };
  const flags = Object.entries(all).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const size = statSync(log, { throwIfNoEntry: false })?.size ?? 0;
  const output = openSync(log, size > MAX_LOG_BYTES ? 'w' : 'a', 0o600);
  const shared = shareDirectory(cluster.account, cluster.directory);
  const child = spawn(join(cluster.binaries.bin, 'postgres'), ['-D', shared.path, ...flags], {
    ...cluster.account,
    cwd: parse(cluster.directory).root,
    env: postgresEnvironment(),
    stdio: ['ignore', output, output, ...shared.descriptors],
    // Out of the terminal's process group: on Ctrl-C it must outlive the requests being drained.
    detached: process.platform !== 'win32',
    windowsHide: true,
  });
  shared.close();
  closeSync(output);
  await once(child, 'spawn');
  const pid = child.pid as number;
  const dismiss = guard(pid, cluster.binaries.copy);
  const exited = once(child, 'exit').then(dismiss);

  const stop = async (): Promise<void> => {
    if (child.exitCode === null && child.signalCode === null) signalServer(cluster, pid, 'INT');
    const timer = setTimeout(signalServer, STOP_LIMIT_MS, cluster, pid, 'QUIT');
    await exited;
    clearTimeout(timer);
  };
  return { pid, exited, stop };
}

/**
 * Stops the server should this process die without doing so, as on `kill -9`: a shell waits on a
 * pipe from us, which then closes with no line in it.
 */
function guard(pid: number, copy = ''): () => Promise<unknown> {
  if (process.platform === 'win32') return () => Promise.resolve();
  const script = 'read -r _ || { kill -INT "$1"; [ -z "$2" ] || rm -rf "$2"; }';
  const shell = spawn('/bin/sh', ['-c', script, 'postgres-guard', String(pid), copy], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  const gone = once(shell, 'exit').catch(() => undefined);
  shell.stdin.on('error', () => undefined);
  return () => {
    shell.stdin.end('\n');
    return gone;
  };
}
