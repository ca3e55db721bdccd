// Compares the public surface with the reports in api/. With --update, rewrites them.
import { join } from 'node:path';
import process from 'node:process';
import { Extractor } from '@microsoft/api-extractor';
import { ensureBuilt } from './compile.js';
import { root, say } from './run.js';

ensureBuilt();
const localBuild = process.argv.includes('--update');
for (const config of ['extractor.json', 'extractor.testing.json']) {
  const options = { localBuild, printApiReportDiff: !localBuild };
  const result = Extractor.loadConfigAndInvoke(join(root, 'api', config), options);
  if (result.succeeded) continue;
  if (result.apiReportChanged) say('The public surface has changed. Run: npm run api:update');
  process.exitCode = 1;
}
