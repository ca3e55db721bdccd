import { ProblemException } from './problem.exception.js';

/** Runs a few jobs at a time, lets a bounded number wait, and answers 503 beyond that. */
export class WorkQueue {
  private running = 0;
  private readonly waiting: (() => void)[] = [];

  constructor(
    private readonly what: string,
    private readonly concurrency: number,
    private readonly capacity: number,
  ) {}

  assertRoom(): void {
    if (this.waiting.length < this.capacity) return;
    const detail = `Too many ${this.what} are waiting. Try again shortly.`;
    throw new ProblemException(503, 'busy', detail, { retryAfter: 1 });
  }

  async run<T>(job: () => Promise<T>): Promise<T> {
    this.assertRoom();
    if (this.running < this.concurrency) this.running++;
    else await new Promise<void>((start) => this.waiting.push(start));
    try {
      return await job();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }
}
