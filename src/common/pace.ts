import { performance } from 'node:perf_hooks';
import { Injectable } from '@nestjs/common';

const PER_TURN = { usual: 64, inBurst: 32 };
/** Where other work makes the turns long, one more for each such span keeps the waiting from starving. */
const MS_FOR_ONE_MORE = 4;
/** More callers than this waiting are a burst. */
const BURST = 100;
const HOLD_MS = 400;

/**
 * Spreads a burst of new tokens or logouts over many turns of the event loop. A change makes some twenty
 * round trips to Postgres, and each would otherwise wait until the whole burst had been dealt with.
 */
@Injectable()
export class Pace {
  private readonly waiting: (() => void)[] = [];
  private urgent = 0;
  private heldUntil = -Infinity;

  next(): Promise<void> {
    return new Promise((resolve) => {
      if (this.waiting.push(resolve) === 1) this.schedule();
    });
  }

  /** Holds a burst back while `work` runs: for a moment, and for half of the time at most. */
  async giveWayTo<T>(work: () => Promise<T>): Promise<T> {
    const now = performance.now();
    if (now > this.heldUntil + HOLD_MS) this.heldUntil = now + HOLD_MS;
    this.urgent++;
    try {
      return await work();
    } finally {
      this.urgent--;
    }
  }

  private schedule(): void {
    const since = performance.now();
    setImmediate(() => {
      const now = performance.now();
      const isBurst = this.waiting.length > BURST;
      if (this.urgent > 0 && isBurst && now < this.heldUntil) {
        return void setTimeout(() => this.schedule(), 2);
      }
      const share = isBurst ? PER_TURN.inBurst : PER_TURN.usual;
      const count = share + Math.floor((now - since) / MS_FOR_ONE_MORE);
      for (const resume of this.waiting.splice(0, count)) resume();
      if (this.waiting.length > 0) this.schedule();
    });
  }
}
