import { setTimeout as sleep } from 'node:timers/promises';

/** Reads until the value is `done`, and gives that value. */
export async function until<T>(read: () => T | Promise<T>, done: (value: T) => boolean = Boolean) {
  for (const deadline = Date.now() + 30_000; ; await sleep(20)) {
    const value = await read();
    if (done(value)) return value;
    if (Date.now() > deadline) {
      throw new Error(`${read.toString()} is still ${JSON.stringify(value)} after 30 s.`);
    }
  }
}
