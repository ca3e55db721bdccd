import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError } from '../command.error.js';
import type { Cluster } from './cluster.js';
import { directoryId } from './directory.lock.js';

export interface PidFile {
  pid: number;
  port: number;
  ready: boolean;
}

/** `postmaster.pid`, which is also how `pg_ctl` learns that a server is up. */
export function readPidFile(directory: string): PidFile | undefined {
  try {
    const lines = readFileSync(join(directory, 'postmaster.pid'), 'utf8').split('\n');
    return { pid: Number(lines[0]), port: Number(lines[3]), ready: lines[7]?.trim() === 'ready' };
  } catch {
    return undefined;
  }
}

/** `SIGINT` is PostgreSQL's fast shutdown, and `SIGQUIT` its immediate one. */
export function signalServer({ binaries }: Cluster, pid: number, name: 'INT' | 'QUIT'): void {
  if (process.platform === 'win32') {
    spawnSync(join(binaries.bin, 'pg_ctl'), ['kill', name, String(pid)]);
    return;
  }
  try {
    process.kill(pid, `SIG${name}`);
  } catch {
    // It has gone already.
  }
}

/** Stops the server that a killed backend left behind. The caller holds the directory's lock. */
export async function clearLeftovers(cluster: Cluster): Promise<void> {
  const pid = readPidFile(cluster.directory)?.pid;
  if (pid === undefined) return;
  // The number may since have gone to an unrelated process, which must not be signalled.
  const id = directoryId(cluster.home);
  const isOurs = (): boolean => pid > 0 && commandLine(pid).includes(id);
  if (isOurs()) signalServer(cluster, pid, 'INT');
  for (const deadline = Date.now() + 30_000; isOurs(); await sleep(50)) {
    if (Date.now() > deadline) {
      throw new CommandError(`An earlier PostgreSQL (process ${pid}) does not stop. End it first.`);
    }
  }
  rmSync(join(cluster.directory, 'postmaster.pid'), { force: true });
}

function commandLine(pid: number): string {
  if (process.platform === 'linux') {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
    } catch {
      return '';
    }
  }
  const query = `(Get-CimInstance Win32_Process -Filter 'ProcessId=${pid}').CommandLine`;
  const result =
    process.platform === 'win32'
      ? spawnSync('powershell', ['-NoProfile', '-Command', query], { encoding: 'utf8' })
      : spawnSync('ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8' });
  if (result.error) throw result.error;
  return result.stdout;
}
