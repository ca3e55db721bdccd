import { randomInt } from 'node:crypto';

// No look-alikes, and nothing that a shell or a double click treats specially.
const ALPHABET = 'abcdefghijkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789';

/** 24 characters, about 139 bits. */
export function generatePassword(): string {
  return Array.from({ length: 24 }, () => ALPHABET.charAt(randomInt(ALPHABET.length))).join('');
}

/** Past the logger, so that no level hides it and no log format carries it as a field. */
export function printPassword(username: string, password: string): void {
  process.stdout.write(`User ${username}, password: ${password}  (shown only this once)\n`);
}
