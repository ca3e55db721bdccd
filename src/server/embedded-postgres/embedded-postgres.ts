import { once } from 'node:events';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError, errorCode } from '../command.error.js';
import { storedSecret } from '../stored-secret.js';
import { chooseAccount } from './account.js';
import { installedBinaries, prepareBinaries } from './binaries.js';
import { type Cluster, ensureCluster, SUPERUSER } from './cluster.js';
import { lockDirectory } from './directory.lock.js';
import { readPidFile } from './pid-file.js';
import { type Postmaster, startPostmaster } from './postmaster.js';

export interface EmbeddedPostgresOptions {
  /** Holds the cluster, its password and its log. Created if missing. */
  directory: string;
  /** @default a free one */
  port?: number;
  /** More server settings, such as `max_connections`. */
  settings?: Readonly<Record<string, string | number>>;
  /** Where a PostgreSQL is installed, to run that one: the folder that holds `bin`. */
  installation?: string;
  /** If given, a server that dies is started again, and this hears of it and of each failure. */
  onCrash?: (restartFailure?: unknown) => void;
}

export class DirectoryInUseError extends CommandError {}

/** A real PostgreSQL server on loopback, which lives no longer than this process. */
export class EmbeddedPostgres {
  private stopping?: Promise<void>;
  private readonly supervision: Promise<void>;

  private constructor(
    readonly url: string,
    readonly port: number,
    private server: Postmaster,
    private readonly launch: () => Promise<Postmaster>,
    private readonly release: () => void,
    onCrash: EmbeddedPostgresOptions['onCrash'],
  ) {
    this.supervision = onCrash ? this.supervise(onCrash) : Promise.resolve();
  }

  static async start(options: EmbeddedPostgresOptions): Promise<EmbeddedPostgres> {
    const home = resolve(options.directory);
    let unlock: (() => void) | undefined;
    let cluster: Cluster | undefined;
    const release = (): void => {
      if (cluster?.binaries.copy) rmSync(cluster.binaries.copy, { recursive: true, force: true });
      unlock?.();
    };
    try {
      mkdirSync(home, { recursive: true, mode: 0o700 });
      unlock = await lockDirectory(home);
      if (!unlock) {
        throw new DirectoryInUseError(
          `DATA_DIR ${home} is in use by another backend. Stop that one, or set another DATA_DIR.`,
        );
      }
      const directory = join(home, 'postgres');
      const password = await readPassword(home);
      const account = chooseAccount(directory);
      const binaries = options.installation
        ? installedBinaries(options.installation, account)
        : prepareBinaries(account);
      const ready = (cluster = { home, directory, account, binaries });
      await ensureCluster(ready, password);
      const port = options.port ?? (await freePort());
      const launch = (): Promise<Postmaster> =>
        startPostmaster(ready, { ...options.settings, port });
      const url = urlOf(password, port);
      return new EmbeddedPostgres(url, port, await launch(), launch, release, options.onCrash);
    } catch (error) {
      release();
      const code = errorCode(error);
      if (!code) throw error;
      throw new CommandError(
        `DATA_DIR ${home} cannot be used (${code}). Set it to a folder that you own and can write to.`,
      );
    }
  }

  /** The URL of the server that another process runs in `directory`, once it is up. */
  static async find(directory: string): Promise<string | undefined> {
    const state = readPidFile(join(directory, 'postgres'));
    return state?.ready ? urlOf(await readPassword(directory), state.port) : undefined;
  }

  get pid(): number {
    return this.server.pid;
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.server.stop().then(async () => {
      // A restart may have been under way.
      await this.supervision;
      await this.server.stop();
      this.release();
    }));
  }

  private async supervise(onCrash: (restartFailure?: unknown) => void): Promise<void> {
    const wanted = (): boolean => !this.stopping;
    for (let failure: unknown; wanted();) {
      await this.server.exited;
      await sleep(failure ? 2000 : 0);
      if (!wanted()) return;
      onCrash(failure);
      try {
        this.server = await this.launch();
        failure = undefined;
      } catch (error) {
        failure = error;
      }
    }
  }
}

function readPassword(home: string): Promise<string> {
  const path = join(home, 'postgres.password');
  if (!existsSync(path) && existsSync(join(home, 'postgres'))) {
    throw new CommandError(`${path} is missing. Restore it, or set another DATA_DIR.`);
  }
  return storedSecret(path);
}

function urlOf(password: string, port: number): string {
  return `postgres://${SUPERUSER}:${encodeURIComponent(password)}@127.0.0.1:${port}/postgres`;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
