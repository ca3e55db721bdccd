import { type Bench, LIVE_TOKENS } from '../bench.js';
import { LARGE, type Size, SMALL } from '../data.js';
import { inTurn } from '../load.js';
import type { Entrant } from '../rounds.js';

/** Whether a decision costs more among a million grants than among a thousand. */
export async function scale(bench: Bench): Promise<void> {
  const enter = async (size: Size, name: string): Promise<Entrant> => {
    const server = await bench.serveSeveral('ours', size);
    return { name, server, script: inTurn(await bench.requests(size, LIVE_TOKENS)) };
  };
  const { small, large } = await bench.race({
    small: await enter(SMALL, 'Ours, 1,000 grants'),
    large: await enter(LARGE, 'Ours, 1,000,000 grants'),
  });
  bench.report.ratio('1,000,000 grants and 100,000 users ÷ 1,000 grants', large, small, 0.95);
}
