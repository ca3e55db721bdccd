import type { Bench } from '../bench.js';
import { SMALL } from '../data.js';
import { inTurn } from '../load.js';

/** The worst case for the cache: going round more tokens than it holds, it never hits. */
export async function newTokens(bench: Bench): Promise<void> {
  const [cacheSize, tokens] = bench.plan.quick ? [2000, 4000] : [undefined, 55_000];
  const server = await bench.serve('ours', SMALL, { cacheSize });
  const requests = await bench.requests(SMALL, tokens);
  const { ours, sql } = await bench.race({
    ours: { name: 'Every token new: ours', server, script: inTurn(requests) },
    sql: {
      name: 'Every token new: passport-jwt, one SQL query',
      server: await bench.serve('sql', SMALL),
      script: inTurn(requests),
    },
  });
  const { cacheHits } = await server.state();
  if (cacheHits > 0) throw new Error(`${cacheHits} tokens were found in the cache. Use more.`);
  bench.report.ratio('Every token new: ours ÷ passport-jwt and one SQL query', ours, sql, 0.9);
}
