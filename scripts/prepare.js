// npm runs this before it packs, and after it installs in a checkout or for a git dependency.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { ensureBuilt } from './compile.js';
import { ensureInstalled } from './install.js';
import { root } from './run.js';

// The script that started the install builds afterwards.
if (!process.env.NESTJS_AUTHORIZE_INSTALLING) {
  if (['pack', 'publish'].includes(process.env.npm_command)) ensureInstalled();
  // `npm ci --omit=dev` brings no compiler.
  if (existsSync(join(root, 'node_modules', '@nestjs', 'cli'))) ensureBuilt();
}
