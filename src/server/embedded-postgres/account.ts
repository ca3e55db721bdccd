import { execFileSync } from 'node:child_process';
import { closeSync, lchownSync, openSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { CommandError } from '../command.error.js';

/** Whom PostgreSQL runs as. Empty for the current user. */
export interface Account {
  uid?: number;
  gid?: number;
}

/** A directory as a child process can name it, given `descriptors` after its standard three. */
export interface SharedDirectory {
  path: string;
  descriptors: number[];
  close(): void;
}

/** PostgreSQL refuses to run as root, so root borrows the cluster's owner or a stock account. */
export function chooseAccount(cluster: string): Account {
  if (process.getuid?.() !== 0) return {};
  const owner = statSync(cluster, { throwIfNoEntry: false });
  if (owner && owner.uid !== 0) return { uid: owner.uid, gid: owner.gid };
  for (const name of ['nobody', 'daemon']) {
    const [uid, gid] = [lookUp('-u', name), lookUp('-g', name)];
    if (uid && gid) return { uid, gid };
  }
  throw new CommandError(
    'PostgreSQL cannot run as root, and there is no user "nobody" to run it as. ' +
      'Start as an ordinary user, or set DATABASE_URL.',
  );
}

function lookUp(flag: string, name: string): number | undefined {
  try {
    // Node takes a signed id, and "nobody" is 2^32 - 2 on macOS.
    const id = Number(execFileSync('id', [flag, name], { encoding: 'utf8', stdio: 'pipe' }));
    return id < 2 ** 31 ? id : undefined;
  } catch {
    return undefined;
  }
}

export function giveTo({ uid, gid }: Account, directory: string): void {
  if (uid === undefined || gid === undefined || statSync(directory).uid === uid) return;
  for (const name of readdirSync(directory, { recursive: true, encoding: 'utf8' })) {
    lchownSync(join(directory, name), uid, gid);
  }
  lchownSync(directory, uid, gid);
}

/**
 * The borrowed account may be unable to walk to a directory that it owns, as under `/root`. On
 * Linux it gets an open descriptor instead, so no folder above has to be opened up.
 */
export function shareDirectory(account: Account, directory: string): SharedDirectory {
  if (account.uid === undefined || process.platform !== 'linux') {
    return { path: directory, descriptors: [], close: () => undefined };
  }
  const descriptor = openSync(directory, 'r');
  return {
    path: '/proc/self/fd/3',
    descriptors: [descriptor],
    close: () => {
      closeSync(descriptor);
    },
  };
}
