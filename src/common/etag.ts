import { createHash } from 'node:crypto';
import { ProblemException } from './problem.exception.js';
import { quote } from './text.js';

export interface Precondition {
  /** The ETag as it was read. If there has been a change since, the call is a 412. */
  ifMatch?: string;
}

export function etagOf(state: unknown): string {
  return `"${createHash('sha256').update(JSON.stringify(state)).digest('base64url').slice(0, 22)}"`;
}

/** RFC 9110 section 13.1.1. A tag that a compressing proxy made weak, or unquoted, still counts. */
export function matchesEtag(ifMatch: string | undefined, state: unknown): boolean {
  if (ifMatch === undefined || ifMatch.trim() === '*') return true;
  const tag = etagOf(state).slice(1, -1);
  return ifMatch.split(',').some((each) => each.trim().replace(/^W\/|"/g, '') === tag);
}

export function staleEtag(
  names: readonly string[],
  extensions?: Record<string, unknown>,
): ProblemException {
  const detail = `Someone else has changed ${quote(...names)}. Read it again; nothing was saved.`;
  return new ProblemException(412, 'precondition_failed', detail, { extensions });
}
