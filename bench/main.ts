import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { EmbeddedPostgres } from '../src/server/embedded-postgres/embedded-postgres.js';
import { readArguments } from './arguments.js';
import { Bench } from './bench.js';
import { describeRun, tidy, writeResults } from './publish.js';

const { sections, plan, write, installation } = readArguments(process.argv.slice(2));
const directory = mkdtempSync(join(tmpdir(), 'nestjs-authorize-bench-'));
process.on('exit', () => rmSync(directory, { recursive: true, force: true, maxRetries: 10 }));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const postgres = await EmbeddedPostgres.start({ directory, installation });
const bench = new Bench(plan, directory, postgres.url);
try {
  for (const [name, run] of sections) {
    console.error(`${Math.round(process.uptime())} s: ${name}`);
    await run(bench);
    await bench.stopServers();
  }
  const results = `${await describeRun(postgres.url, plan)}\n\n${bench.report.toString()}`;
  console.log(`\n${await tidy(results)}`);
  if (write) await writeResults(results);
} finally {
  await bench.stopServers();
  await postgres.stop();
}
