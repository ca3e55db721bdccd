import { randomBytes } from 'node:crypto';
import { link, readFile, rm, writeFile } from 'node:fs/promises';
import { errorCode } from './command.error.js';

/** Reads a secret that only its owner may read, generating it on first use. */
export async function storedSecret(path: string): Promise<string> {
  try {
    return (await readFile(path, 'utf8')).trim();
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw error;
  }
  // Linked into place, so that neither a crash nor a race leaves half a secret or two of them.
  const draft = `${path}.${process.pid}`;
  const secret = randomBytes(32).toString('base64url');
  await writeFile(draft, `${secret}\n`, { mode: 0o600, flush: true });
  try {
    await link(draft, path);
  } catch (error) {
    // FAT and some shared folders have no hard links.
    if (errorCode(error) !== 'EEXIST') {
      await writeFile(path, `${secret}\n`, { mode: 0o600, flag: 'wx', flush: true });
    }
  } finally {
    await rm(draft);
  }
  return (await readFile(path, 'utf8')).trim();
}
