import { readdir, readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { ProblemException } from '../common/problem.exception.js';

export interface Asset {
  type: string;
  text: string;
}

export interface ConsoleFiles {
  /** `index.html`, with its `{{placeholders}}`. */
  template: string;
  assets: ReadonlyMap<string, Asset>;
}

const TYPES: Record<string, string> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml; charset=utf-8',
};

/** `dist/console`, as seen from `dist/src/console` or, where this runs uncompiled, `src/console`. */
const FOLDER = new URL(
  import.meta.url.endsWith('.ts') ? '../../dist/console/' : '../../console/',
  import.meta.url,
);

async function read(): Promise<ConsoleFiles> {
  const assets = new Map<string, Asset>();
  for (const name of await readdir(new URL('assets', FOLDER))) {
    const type = TYPES[extname(name)];
    if (!type) continue;
    assets.set(name, { type, text: await readFile(new URL(`assets/${name}`, FOLDER), 'utf8') });
  }
  return { template: await readFile(new URL('index.html', FOLDER), 'utf8'), assets };
}

let files: Promise<ConsoleFiles> | undefined;

/** The built console, read once. A request picks from these, and never names a file on disk. */
export function consoleFiles(): Promise<ConsoleFiles> {
  return (files ??= read().catch((error: NodeJS.ErrnoException) => {
    files = undefined;
    if (error.code !== 'ENOENT') throw error;
    const detail = 'The console is not in this build. In a checkout, run "npm run build".';
    throw new ProblemException(404, 'not_found', detail);
  }));
}
