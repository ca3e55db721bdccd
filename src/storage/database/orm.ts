// A start needs no TypeORM unless it migrates, so it is loaded with the first use of an entity. Import only
// its types anywhere else. The files named here load in two thirds of the time that its index takes.
import type { DataSource, EntitySchema, EntitySchemaOptions, QueryRunner } from 'typeorm';
import { MIGRATIONS } from '../../../migrations/module/index.js';
import { essential } from '../../common/lazy.js';
import { driver } from '../../common/postgres/client.js';
import { isRecord } from '../../common/unknown.js';
import type { Conversation } from './conversation.js';
import { rethrowSafely } from './query-errors.js';

const typeorm = essential(async () => {
  const { DataSource } = await import('typeorm/data-source/DataSource.js');
  const { EntitySchema } = await import('typeorm/entity-schema/EntitySchema.js');
  return { DataSource, EntitySchema };
});

/** An entity that costs no import of TypeORM until a DataSource is made with it. */
export function defineEntity<Row>(options: EntitySchemaOptions<Row>): EntitySchema<Row> {
  return { options } as EntitySchema<Row>;
}

/** It has no connections of its own, and is used only through `runnerOn`. */
export async function createDataSource(
  schema: string,
  entities: readonly EntitySchema[],
): Promise<DataSource> {
  const { DataSource, EntitySchema } = await typeorm();
  class Unconnected extends DataSource {
    async prepare(): Promise<this> {
      await this.buildMetadatas();
      return this;
    }
  }
  return new Unconnected({
    type: 'postgres',
    driver: driver(),
    schema,
    // In place, since queries name an entity by the object that `defineEntity` gave.
    entities: entities.map((entity) => Object.assign(entity, new EntitySchema(entity.options))),
    migrations: MIGRATIONS,
    migrationsTableName: 'authz_migrations',
  }).prepare();
}

export function runnerOn(source: DataSource, conversation: Conversation): QueryRunner {
  const runner = source.createQueryRunner();
  const query = runner.query.bind(runner) as (...args: unknown[]) => Promise<unknown>;
  runner.connect = (): Promise<Conversation> => Promise.resolve(conversation);
  // TypeORM wraps the driver's error in one that carries the query's parameters.
  runner.query = ((...args: unknown[]) =>
    query(...args).catch((error: unknown) =>
      rethrowSafely(isRecord(error) && 'driverError' in error ? error.driverError : error),
    )) as QueryRunner['query'];
  return runner;
}

/** Runs the pending migrations in the runner's transaction, and gives their names. */
export async function runMigrations(runner: QueryRunner): Promise<string[]> {
  const { MigrationExecutor } = await import('typeorm/migration/MigrationExecutor.js');
  const executor = new MigrationExecutor(runner.dataSource, runner);
  executor.transaction = 'none';
  return (await executor.executePendingMigrations()).map((migration) => migration.name);
}
