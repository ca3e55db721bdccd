import { spawnSync } from 'node:child_process';
import process from 'node:process';
import { fileURLToPath, URL } from 'node:url';

// These scripts run before anything is installed, so they import only what Node has.
export const root = fileURLToPath(new URL('..', import.meta.url));

/** Set-up talks on standard error, which keeps `npm pack --json` and `policy export` clean. */
export function say(message) {
  process.stderr.write(`${message}\n`);
}

/** Runs a step of the set-up, and exits if it fails. */
export function run(name, command, args, { env, shell } = {}) {
  const { status, signal, error } = spawnSync(command, args, {
    cwd: root,
    env: { ...process.env, ...env },
    stdio: ['ignore', 2, 2],
    shell,
  });
  if (status === 0) return;
  say(`${name} failed${error || signal ? ` (${error?.message ?? signal})` : ''}.`);
  process.exit(status ?? 1);
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  say(`This is Node.js ${process.versions.node}. Install version 20.19 or later.`);
  process.exit(1);
}
