import { z } from 'zod';
import { type Options, UsageError } from '../arguments.js';
import { CommandError } from '../command.error.js';
import { ApiError, call, parseAnswer, withLogin } from '../policy-client/api.client.js';
import { type Change, changesSchema, formatChange, printable } from '../policy-client/changes.js';
import { resolveTarget } from '../policy-client/target.js';
import type { Environment } from '../settings/environment.js';
import { readBytes } from '../settings/text-file.js';

const MAX_POLICY_MEGABYTES = 8;

export async function exportPolicy(environment: Environment, options: Options): Promise<number> {
  const format = options.format?.toLowerCase() ?? 'yaml';
  if (format !== 'yaml' && format !== 'json') throw new UsageError('--format is yaml or json.');
  const target = resolveTarget(environment, options);
  const url = `${target.admin}/policy${format === 'yaml' ? '?format=yaml' : ''}`;
  const text = await withLogin(environment, target, (authorization) =>
    call(url, { headers: { authorization } }),
  );
  // A host's catch-all page answers 200 too, and must not end up in the policy file.
  if (format === 'json') {
    const document = parseAnswer(z.looseObject({ version: z.number() }), text);
    process.stdout.write(`${JSON.stringify(document, null, 2)}\n`);
  } else if (/^version: \d/m.test(text)) {
    process.stdout.write(text);
  } else {
    throw new CommandError(`${target.admin}/policy is not a policy. Check --admin-path.`);
  }
  return 0;
}

export async function diffPolicy(
  environment: Environment,
  file: string,
  options: Options,
): Promise<number> {
  const changes = await send(environment, file, options, true);
  report(changes, 'would change');
  return changes.length > 0 ? 1 : 0;
}

export async function applyPolicy(
  environment: Environment,
  file: string,
  options: Options,
): Promise<number> {
  report(await send(environment, file, options, false), 'changed');
  return 0;
}

/** The server parses the file, so that the command and the console read it alike. */
async function send(
  environment: Environment,
  file: string,
  options: Options,
  dryRun: boolean,
): Promise<Change[]> {
  const target = resolveTarget(environment, options);
  const label = file === '-' ? 'stdin' : file;
  const body = new Uint8Array(readBytes(file === '-' ? 0 : file, label, MAX_POLICY_MEGABYTES));
  const { prune = false, 'allow-unknown': allowUnknown = false } = options;
  const query = `dryRun=${dryRun}&prune=${prune}&allowUnknown=${allowUnknown}`;
  try {
    const text = await withLogin(environment, target, (authorization) =>
      call(`${target.admin}/policy?${query}`, {
        method: 'PUT',
        headers: { authorization, 'Content-Type': 'application/yaml' },
        body,
      }),
    );
    return parseAnswer(changesSchema, text).changes;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    const lines = error.problem.errors.map(({ field, message, line }) =>
      [line ? `${label}:${line}` : label, field, message].filter(Boolean).join(': '),
    );
    const causes = lines.length > 0 ? lines : [error.message];
    // A server that lost its database during the commit cannot say how the commit ended.
    const unsure = !dryRun && error.problem.status >= 500;
    const effect = unsure
      ? 'Run it again: it may or may not have been saved.'
      : 'Nothing was changed.';
    throw new CommandError([...causes.map(printable), effect].join('\n'));
  }
}

function report(changes: Change[], verb: string): void {
  const count = changes.length === 1 ? '1 role' : `${changes.length} roles`;
  const summary = changes.length > 0 ? `${count} ${verb}.` : 'No differences.';
  process.stdout.write([...changes.map(formatChange), `${summary}\n`].join('\n'));
}
