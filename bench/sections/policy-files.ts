import { performance } from 'node:perf_hooks';
import { startBackend } from '../backend.js';
import type { Bench } from '../bench.js';
import { callersOf } from '../callers.js';
import { SMALL } from '../data.js';
import { format, spread } from '../report.js';
import { RS256 } from '../signers.js';

const HEAD = 'version: 1\nroles:\n';

function names(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `r${index}`);
}

function ladder(): string {
  const roles = names(1200).map((name, index, all): [string, object] => [
    name,
    { inherits: all.slice(Math.max(0, index - 100), index) },
  ]);
  return JSON.stringify({ version: 1, roles: Object.fromEntries(roles) });
}

/** Files that a step of quadratic time would take minutes over, with the status that each gets. */
export async function policyFiles(bench: Bench): Promise<void> {
  const files: [string, number][] = [
    [`${HEAD}  ${names(80_000).join(':\n  ')}:`, 400],
    [`${HEAD}  r: { inherits: [${'[],'.repeat(200_000)}] }`, 400],
    [ladder(), 200],
  ];
  const databaseUrl = await bench.database(SMALL);
  const backend = await startBackend({ databaseUrl, ...RS256 }, bench.directory);
  try {
    const authorization = `Bearer ${(await callersOf(databaseUrl)).admin}`;
    const seconds: number[] = [];
    for (const [body, status] of files) {
      const began = performance.now();
      const response = await fetch(`${backend.url}/admin/policy?dryRun=true`, {
        method: 'PUT',
        headers: { authorization, 'content-type': 'application/yaml' },
        body,
      });
      await response.arrayBuffer();
      if (response.status !== status) throw new Error(`A policy file got ${response.status}.`);
      seconds.push((performance.now() - began) / 1000);
    }
    const most = Math.max(...seconds);
    bench.report.figure({
      measure: 'A dry run of an extreme policy file, the slowest of three',
      result: `${format(most)} s`,
      spread: spread(seconds),
      target: 'under 20 s',
      met: most < 20,
    });
  } finally {
    await backend.stop();
  }
}
