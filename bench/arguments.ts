import { parseArgs } from 'node:util';
import type { Bench, Plan } from './bench.js';
import { apiKeys } from './sections/api-keys.js';
import { guards } from './sections/guards.js';
import { importUsers } from './sections/import.js';
import { logins } from './sections/logins.js';
import { memory } from './sections/memory.js';
import { million } from './sections/million.js';
import { newTokens } from './sections/new-tokens.js';
import { policyFiles } from './sections/policy-files.js';
import { replicas } from './sections/replicas.js';
import { revocation } from './sections/revocation.js';
import { scale } from './sections/scale.js';
import { startUp } from './sections/start-up.js';
import { transports } from './sections/transports.js';
import { callers, features } from './sections/usage.js';
import { whatIf } from './sections/what-if.js';

type Section = (bench: Bench) => Promise<void>;

const SECTIONS: Record<string, Section> = {
  guards,
  'api-keys': apiKeys,
  transports,
  'new-tokens': newTokens,
  scale,
  replicas,
  logins,
  revocation,
  million,
  import: importUsers,
  memory,
  features,
  callers,
  'what-if': whatIf,
  'policy-files': policyFiles,
  'start-up': startUp,
};

const USAGE = `Usage: npm run bench -- [options]

  --only NAMES   Some of ${Object.keys(SECTIONS).join(',')}
  --quick        Three short rounds and fewer tokens
  --rounds N     How many rounds, up to 99
  --seconds N    How long each contender runs in a round, up to 60
  --postgres DIR Run the PostgreSQL in DIR/bin, and not the embedded one
  --write        Put the results of a full run into docs/performance.md`;

export interface Arguments {
  sections: [string, Section][];
  plan: Plan;
  write: boolean;
  installation: string | undefined;
}

function parse(args: string[]): Arguments {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean', default: false }] as const;
  const options = {
    only: text,
    rounds: text,
    seconds: text,
    postgres: text,
    quick: flag,
    write: flag,
  };
  const { only, quick, write, ...given } = parseArgs({ args, options }).values;
  const names = only?.split(',') ?? Object.keys(SECTIONS);
  const rounds = Number(given.rounds ?? (quick ? 3 : 35));
  const seconds = Number(given.seconds ?? (quick ? 1 : 0.6));
  const unknown = names.find((name) => !Object.hasOwn(SECTIONS, name));
  if (unknown !== undefined) throw new Error(`There is no section "${unknown}".`);
  if (!Number.isInteger(rounds) || rounds < 1 || rounds > 99) throw new Error('Bad --rounds.');
  if (!(seconds > 0 && seconds <= 60)) throw new Error('Bad --seconds.');
  if (write && (quick || only)) throw new Error('--write needs a full run.');
  return {
    sections: Object.entries(SECTIONS).filter(([name]) => names.includes(name)),
    plan: { rounds, seconds, warmUpSeconds: quick ? 2 : 3, quick },
    write,
    installation: given.postgres,
  };
}

/** Prints the usage and exits where the arguments are wrong. */
export function readArguments(args: string[]): Arguments {
  try {
    return parse(args);
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`);
    process.exit(2);
  }
}
