import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join, parse } from 'node:path';
import { CommandError } from '../command.error.js';
import { type Account, giveTo, shareDirectory } from './account.js';
import { type Binaries, postgresEnvironment } from './binaries.js';

export const SUPERUSER = 'postgres';
const DRAFT = 'postgres-draft-';

/** A PostgreSQL data directory and what it takes to run it. */
export interface Cluster {
  /** `DATA_DIR`, which holds the cluster and its log. */
  home: string;
  directory: string;
  account: Account;
  binaries: Binaries;
}

/** Creates the cluster unless it exists. It appears whole or not at all. */
export async function ensureCluster(cluster: Cluster, password: string): Promise<void> {
  const { home, directory, account, binaries } = cluster;
  for (const name of fs.readdirSync(home).filter((entry) => entry.startsWith(DRAFT))) {
    fs.rmSync(join(home, name), { recursive: true, force: true, maxRetries: 10 });
  }
  if (!fs.existsSync(directory)) {
    const draft = fs.mkdtempSync(join(home, DRAFT));
    try {
      fs.writeFileSync(join(draft, 'password'), password, { mode: 0o600 });
      giveTo(account, draft);
      await initdb(cluster, draft);
      fs.renameSync(join(draft, 'data'), directory);
    } finally {
      fs.rmSync(draft, { recursive: true, force: true, maxRetries: 10 });
    }
  }
  const major = fs.readFileSync(join(directory, 'PG_VERSION'), 'utf8').trim();
  if (major !== binaries.major) {
    throw new CommandError(
      `DATA_DIR holds data of PostgreSQL ${major}, and the embedded server is ${binaries.major}. ` +
        'Move it with pg_dump, or choose another DATA_DIR.',
    );
  }
  // A copy or a restored backup comes with another owner or mode, which PostgreSQL refuses.
  giveTo(account, directory);
  fs.chmodSync(directory, 0o700);
}

async function initdb({ account, binaries }: Cluster, draft: string): Promise<void> {
  const shared = shareDirectory(account, draft);
  const child = spawn(
    join(binaries.bin, 'initdb'),
    [
      `--pgdata=${join(shared.path, 'data')}`,
      `--pwfile=${join(shared.path, 'password')}`,
      `--username=${SUPERUSER}`,
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      '--locale=C',
      '--locale-provider=builtin',
      '--builtin-locale=C.UTF-8',
    ],
    {
      ...account,
      cwd: parse(draft).root,
      env: postgresEnvironment(),
      stdio: ['ignore', 'ignore', 'pipe', ...shared.descriptors],
      timeout: 120_000,
    },
  );
  shared.close();
  let output = '';
  child.stderr?.on('data', (chunk: Buffer) => (output += chunk.toString()));
  const [status] = (await once(child, 'close')) as [number | null];
  if (status !== 0) {
    const cause = output.trim().split('\n')[0] ?? '';
    throw new CommandError(`Could not create a database in DATA_DIR: ${cause || 'interrupted'}`);
  }
}
