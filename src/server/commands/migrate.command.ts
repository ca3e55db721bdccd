import { migrateDatabase } from '../../index.js';
import { migrateSample } from '../../sample/sample.database.js';
import { openOrShareDatabase } from '../database.js';
import { readDatabaseSettings } from '../settings/database.settings.js';
import type { Environment } from '../settings/environment.js';
import { readServerSettings } from '../settings/server.settings.js';

export async function migrate(environment: Environment): Promise<number> {
  const settings = readDatabaseSettings(environment);
  const { sample } = readServerSettings(environment);
  const database = await openOrShareDatabase(settings);
  try {
    const target = { url: database.url, schema: settings.schema };
    const names = await migrateDatabase(target);
    if (sample) names.push(...(await migrateSample(target)));
    for (const name of names) process.stdout.write(`Ran ${name}\n`);
    process.stdout.write('The database is up to date.\n');
    return 0;
  } finally {
    await database.close();
  }
}
