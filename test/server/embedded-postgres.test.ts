import { startPrivatePostgres } from '../support/database.js';

test('committed data survives a stop and a kill, on the same port', async () => {
  const postgres = await startPrivatePostgres();
  try {
    const database = await postgres.createDatabase();
    await database.query('CREATE TABLE kept AS SELECT 1 AS n');
    await postgres.stop();
    await expect(database.query('SELECT 1')).rejects.toThrow('ECONNREFUSED');
    await postgres.start();
    await database.query('INSERT INTO kept VALUES (2)');
    await postgres.kill();
    await postgres.start();
    expect(await database.query('SELECT n FROM kept ORDER BY n')).toEqual([{ n: 1 }, { n: 2 }]);
  } finally {
    await postgres.destroy();
  }
});
