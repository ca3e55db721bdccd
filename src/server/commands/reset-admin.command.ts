import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import { AuthModule, ProblemException, UsersService } from '../../index.js';
import { CommandError } from '../command.error.js';
import { openOrShareDatabase, withDatabase } from '../database.js';
import { generatePassword, printPassword } from '../generated-password.js';
import { readAuthSettings } from '../settings/auth.settings.js';
import { readDatabaseSettings } from '../settings/database.settings.js';
import type { Environment } from '../settings/environment.js';

export async function resetAdmin(environment: Environment): Promise<number> {
  const settings = readDatabaseSettings(environment);
  const auth = readAuthSettings(environment);
  const username = environment.text('ADMIN_USERNAME') ?? 'admin';
  const chosen = environment.exact('ADMIN_PASSWORD');
  // In the wrong folder, this would create a second database and reset the admin of that.
  if (!settings.url && !existsSync(join(settings.dataDirectory, 'postgres'))) {
    throw new CommandError(
      `There is no database in ${settings.dataDirectory}. ` +
        'Run this where the backend runs, or set DATA_DIR or DATABASE_URL.',
    );
  }

  const database = await openOrShareDatabase(settings);
  try {
    const app = await NestFactory.createApplicationContext(
      AuthModule.forRoot(await withDatabase(auth, settings, database)),
      { logger: false, abortOnError: false },
    );
    try {
      const password = chosen ?? generatePassword();
      await app.get(UsersService).resetAdmin(username, password);
      if (chosen) process.stdout.write(`User ${username} now has the password ADMIN_PASSWORD.\n`);
      else printPassword(username, password);
      return 0;
    } finally {
      await app.close();
    }
  } catch (error) {
    if (!(error instanceof ProblemException)) throw error;
    if (error.getStatus() >= 500) throw new CommandError(error.message);
    const setting = /password/i.test(error.message) ? 'ADMIN_PASSWORD' : 'ADMIN_USERNAME';
    throw new CommandError(`${setting} was refused: ${error.message}`);
  } finally {
    await database.close();
  }
}
