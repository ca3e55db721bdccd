import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { root, run, say } from './run.js';

function lockedPackages(path) {
  try {
    return JSON.parse(readFileSync(join(root, path), 'utf8')).packages ?? {};
  } catch {
    return {};
  }
}

/** npm writes its own record last, so an install that was interrupted has none. */
export function isInstalled() {
  const installed = lockedPackages('node_modules/.package-lock.json');
  const wanted = Object.entries(lockedPackages('package-lock.json'));
  return (
    wanted.length > 0 &&
    wanted.every(
      ([path, { version, optional }]) =>
        path === '' ||
        optional ||
        (installed[path]?.version === version && existsSync(join(root, path))),
    )
  );
}

export function hasCompiler() {
  return existsSync(join(root, 'node_modules', '@nestjs', 'cli'));
}

export function ensureInstalled() {
  if (isInstalled()) return;
  say('Installing dependencies...');
  // The compiler is a development dependency, which NODE_ENV=production would leave out. And npm
  // hands its own flags down, as in `npm pack --dry-run`.
  const args = ['ci', '--include=dev', '--include=optional', '--include=peer', '--dry-run=false'];
  args.push('--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error');
  const env = { NESTJS_AUTHORIZE_INSTALLING: '1' };
  const npm = process.env.npm_execpath;
  if (npm?.endsWith('npm-cli.js')) run('npm ci', process.execPath, [npm, ...args], { env });
  else run('npm ci', 'npm', args, { env, shell: process.platform === 'win32' });
}
