import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, constants, openSync, realpathSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { errorCode } from '../command.error.js';

const O_EXLOCK = 0x20;

/** A name for the directory that is the same by whichever path it was reached. */
export function directoryId(directory: string): string {
  const digest = createHash('sha256').update(realpathSync.native(directory)).digest('hex');
  return `nestjs-authorize-${digest.slice(0, 24)}`;
}

/**
 * Takes a lock that the operating system drops when this process dies, so that it is never stale.
 * @returns the function that releases it, or `undefined` if another process holds it
 */
export async function lockDirectory(directory: string): Promise<(() => void) | undefined> {
  try {
    if (process.platform === 'darwin') {
      const flags = constants.O_CREAT | constants.O_NONBLOCK | O_EXLOCK;
      const descriptor = openSync(join(directory, 'lock'), flags, 0o600);
      return () => {
        closeSync(descriptor);
      };
    }
    // A named pipe, or a socket in Linux's abstract namespace: neither leaves a file behind.
    const prefix = process.platform === 'win32' ? '\\\\.\\pipe\\' : '\0';
    const server = createServer((socket) => socket.destroy()).unref();
    await once(server.listen(prefix + directoryId(directory)), 'listening');
    return () => void server.close();
  } catch (error) {
    if (errorCode(error) === 'EADDRINUSE' || errorCode(error) === 'EAGAIN') return undefined;
    throw error;
  }
}
