import { Injectable } from '@nestjs/common';
import { HandlerRegistry } from '../authorization/handler.registry.js';
import { UnhandledCheck } from '../authorization/unhandled.check.js';
import { ProblemException, reasonOf } from '../common/problem.exception.js';
import { Database } from '../database/database.js';
import { AuthSettings } from '../options/auth.settings.js';
import { RouteTable } from '../routes/route.table.js';
import { UnguardedCheck } from '../routes/unguarded.check.js';
import { Replica } from '../sync/replica.js';
import { KeysService } from '../tokens/keys.service.js';
import { FirstAdmin } from '../users/first-admin.js';
import { Maintenance } from './maintenance.js';

/** Starts the module's parts in order, and stops them. */
@Injectable()
export class Lifecycle {
  constructor(
    private readonly table: RouteTable,
    private readonly handlers: HandlerRegistry,
    private readonly unguarded: UnguardedCheck,
    private readonly unhandled: UnhandledCheck,
    private readonly database: Database,
    private readonly keys: KeysService,
    private readonly replica: Replica,
    private readonly firstAdmin: FirstAdmin,
    private readonly maintenance: Maintenance,
    private readonly settings: AuthSettings,
  ) {}

  async start(): Promise<void> {
    // Mistakes in the code come first: they stop the start before the database is touched.
    this.table.compile();
    this.handlers.all();
    this.unguarded.run();
    this.unhandled.inspect(this.table.requirements);
    if (!this.settings.database) return;
    try {
      await this.database.open();
      await this.keys.provision();
      await this.replica.start();
      await this.firstAdmin.ensure();
      this.maintenance.start();
    } catch (error) {
      await this.stop();
      throw error instanceof ProblemException ? new Error(reasonOf(error)) : error;
    }
  }

  async stop(): Promise<void> {
    this.maintenance.stop();
    await this.replica.stop();
    await this.database.close();
  }
}
