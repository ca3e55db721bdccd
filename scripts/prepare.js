// npm runs this before it packs, and after it installs in a checkout or for a git dependency.
import process from 'node:process';
import { ensureBuilt } from './compile.js';
import { ensureInstalled, hasCompiler } from './install.js';

// The script that started the install builds afterwards.
if (!process.env.NESTJS_AUTHORIZE_INSTALLING) {
  if (['pack', 'publish'].includes(process.env.npm_command)) ensureInstalled();
  // `npm ci --omit=dev` brings no compiler.
  if (hasCompiler()) ensureBuilt();
}
