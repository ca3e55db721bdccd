// Installs the package outside the checkout, and uses it as the README says. Needs a build.
// Arguments pick some of the checks: node .ci/package/check.js esm cjs git
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { EmbeddedPostgres } from '../../dist/src/server/embedded-postgres/embedded-postgres.js';
import { checkAdoption } from './adoption.js';
import { checkServe, installFromGit } from './backend.js';
import { run, stopAll } from './shell.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'nestjs-authorize-package-'));
let postgres;

async function adopt(type) {
  await run('npm pack --pack-destination "$TO"', root, { TO: scratch });
  const tarball = join(
    scratch,
    readdirSync(scratch).find((name) => name.endsWith('.tgz')),
  );
  postgres = await EmbeddedPostgres.start({ directory: join(scratch, `database-${type}`) });
  const app = await checkAdoption({ root, scratch, tarball, databaseUrl: postgres.url }, type);
  await postgres.stop();
  // The backend would read the application's settings.
  rmSync(join(app, '.env'));
  return app;
}

const CHECKS = {
  esm: async () => checkServe(await adopt('esm')),
  cjs: () => adopt('cjs'),
  git: async () => checkServe(await installFromGit({ root, scratch })),
};

async function cleanUp() {
  await stopAll();
  await postgres?.stop();
  rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
}

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => void cleanUp().finally(() => process.exit(1)));
}
try {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CHECKS)) {
    await CHECKS[name]();
    console.log(`The package works: ${name}.\n`);
  }
} finally {
  await cleanUp();
}
