const STARTING_LIMIT_MS = 5_000;
const STOPPING_LIMIT_MS = 28_000;

/**
 * Turns SIGINT, SIGTERM and SIGHUP into a request to stop, with a deadline. Repeats are ignored,
 * since under npm one Ctrl-C arrives twice.
 */
export class StopSignal {
  private readonly received: Promise<NodeJS.Signals>;
  private deadline?: NodeJS.Timeout;

  constructor() {
    this.received = new Promise((resolve) => {
      for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
    });
    if (['start', 'npx'].includes(process.env.npm_lifecycle_event ?? '')) stopWithParent();
    // A start that is nearly done may finish, and so print the passwords that it generated.
    void this.received.then(() => {
      this.exitAfter(STARTING_LIMIT_MS);
    });
  }

  /** Call once the backend is up. */
  async wait(): Promise<NodeJS.Signals> {
    const signal = await this.received;
    this.exitAfter(STOPPING_LIMIT_MS);
    return signal;
  }

  private exitAfter(milliseconds: number): void {
    clearTimeout(this.deadline);
    this.deadline = setTimeout(() => {
      process.stderr.write(`Could not stop cleanly within ${milliseconds / 1000} s.\n`);
      process.exit(1);
    }, milliseconds);
  }
}

/** npm passes a signal on to the shell that it ran us in, and dash dies without passing it to us. */
function stopWithParent(): void {
  const parent = process.ppid;
  const timer = setInterval(() => {
    if (process.ppid === parent) return;
    clearInterval(timer);
    process.kill(process.pid, 'SIGTERM');
  }, 100).unref();
}
