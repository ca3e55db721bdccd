import type { RoleOutcome } from '../../common/import-batch.js';
import { MAX_BATCH_USERS } from '../../common/import-batch.js';
import { CommandError } from '../command.error.js';
import { printable } from '../policy-client/changes.js';
import { readEntries } from './entry.js';
import { notesOf, questionsOf } from './findings.js';
import type { ImportClient } from './import.client.js';
import type { Progress } from './progress.js';
import { Report } from './report.js';
import type { Survey } from './survey.js';
import { counted, figure, flagFor, shown } from './words.js';

type RoleOutcomes = ReadonlyMap<string, RoleOutcome | undefined>;

async function sendRoles(
  client: ImportClient,
  survey: Survey,
  dryRun: boolean,
): Promise<RoleOutcomes> {
  const roles = [...survey.roles.targets().values()];
  const outcomes = await client.roles(roles, dryRun);
  return new Map(roles.map(({ name }, at) => [name, outcomes[at]]));
}

function roleQuestions(survey: Survey, outcomes: RoleOutcomes): string[] {
  return [...survey.roles.roles].flatMap(([name, { target, isNamed }]) => {
    const outcome = outcomes.get(target);
    if (outcome?.status !== 'unconfirmed' || isNamed) return [];
    return (
      `The source's role ${shown(name)} would land on a role here. ${outcome.message ?? ''} ` +
      `If its members are to have that, add ${flagFor('role', name, name)}. ` +
      `To keep them apart, add ${flagFor('role', name, `old-${name}`)}.`
    );
  });
}

function stop(questions: readonly string[]): CommandError {
  const lines = questions.map((question) => `  ${printable(question)}`);
  return new CommandError(['The import stops until flags decide this:', ...lines].join('\n'));
}

/**
 * Imports a source that has been surveyed. A dry run goes on past the open questions, so that one
 * run shows everything.
 *
 * @returns whether every row is in
 */
export async function importUsers(
  client: ImportClient,
  survey: Survey,
  progress: Progress,
  signal: AbortSignal,
): Promise<boolean> {
  const { dryRun } = survey.flags;
  let roles = await sendRoles(client, survey, true);
  const questions = [...roleQuestions(survey, roles), ...questionsOf(survey)];
  signal.throwIfAborted();
  if (!dryRun) {
    if (questions.length > 0) throw stop(questions);
    roles = await sendRoles(client, survey, false);
    // A role may have been given a permission just now.
    const late = roleQuestions(survey, roles);
    if (late.length > 0) throw stop(late);
  }

  if (survey.counts.users > MAX_BATCH_USERS) await client.tryLargeBatches();
  const report = new Report(progress);
  for (const [name, role] of survey.roles.roles) report.role(name, role, roles.get(role.target));
  const usable = [...roles].flatMap(([name, outcome]) => (outcome?.status === 'left' ? [] : name));
  const total = counted(survey.counts.users, 'user');
  let done = 0;
  const state = (): string => `${dryRun ? 'Checked' : 'Done with'} ${figure(done)} of ${total}.`;
  for await (const batch of client.users(readEntries(survey, new Set(usable)), dryRun, signal)) {
    for (const [entry, outcome] of batch) report.user(entry, outcome);
    done += batch.length;
    progress.update(state);
  }
  report.finish(notesOf(survey));
  if (questions.length > 0) throw stop(questions);
  return report.isWhole;
}
