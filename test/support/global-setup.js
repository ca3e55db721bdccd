import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import process from 'node:process';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';

/** Starts the PostgreSQL that all test files share, unless TEST_DATABASE_URL names one. */
export default async function globalSetup({ rootDir }) {
  if (process.env.TEST_DATABASE_URL) return;
  const { EmbeddedPostgres } = await importSource(
    rootDir,
    'src/server/embedded-postgres/embedded-postgres',
  );
  const directory = mkdtempSync(join(tmpdir(), 'nestjs-authorize-test-'));
  const server = await EmbeddedPostgres.start({
    directory,
    settings: { max_connections: 300, fsync: 'off', full_page_writes: 'off' },
  });
  process.env.TEST_DATABASE_URL = server.url;
  globalThis.stopTestPostgres = async () => {
    await server.stop();
    rmSync(directory, { recursive: true, force: true });
    delete process.env.TEST_DATABASE_URL;
  };
}

/** Jest transforms no ES module that a global set-up imports, and `dist` may not be built. */
async function importSource(rootDir, name) {
  const cache = join(rootDir, 'node_modules', '.cache');
  mkdirSync(cache, { recursive: true });
  const outDir = mkdtempSync(join(cache, 'global-setup-'));
  try {
    writeFileSync(join(outDir, 'package.json'), '{ "type": "module" }');
    ts.createProgram([join(rootDir, `${name}.ts`)], {
      rootDir,
      outDir,
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2023,
      noCheck: true,
      noLib: true,
      types: [],
    }).emit();
    return await import(pathToFileURL(join(outDir, `${name}.js`)).href);
  } finally {
    rmSync(outDir, { recursive: true });
  }
}
