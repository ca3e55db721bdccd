/** Settles as `work` does, or rejects with `late()` after `ms`. The work itself goes on. */
export function within<T>(ms: number, work: Promise<T>, late: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(late()), ms);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Waits for `work` for at most `ms`. Gives undefined if it is late or fails. */
export function ifInTime<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  return within(ms, work, () => new Error('late')).catch(() => undefined);
}
