import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { CommandError } from '../command.error.js';

/** Asks on standard error, since standard output may be going to a file. */
export async function prompt(question: string, { hidden = false } = {}): Promise<string> {
  const silence = new Writable({
    write: (_chunk, _encoding, done) => {
      done();
    },
  });
  const terminal = createInterface({
    input: process.stdin,
    output: hidden ? silence : process.stderr,
    terminal: true,
    historySize: 0,
  });
  if (hidden) process.stderr.write(question);
  // Ctrl-C and Ctrl-D close the interface.
  const closed = new AbortController();
  terminal.once('close', () => {
    closed.abort();
  });
  try {
    return await terminal.question(question, { signal: closed.signal });
  } catch {
    throw new CommandError('Cancelled.');
  } finally {
    terminal.close();
    if (hidden) process.stderr.write('\n');
  }
}
