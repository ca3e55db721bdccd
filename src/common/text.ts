import { distance } from 'fastest-levenshtein';

/** Orders by code unit, so that the order is the same on every machine and in every locale. */
export function sortedSet(values: Iterable<string>): string[] {
  return [...new Set(values)].sort();
}

export function without(values: Iterable<string>, others: Iterable<string>): string[] {
  const excluded = new Set(others);
  return [...values].filter((value) => !excluded.has(value));
}

export function quote(...names: readonly string[]): string {
  return names.map((name) => JSON.stringify(name)).join(', ');
}

/** ` Did you mean "x"?` for the candidate nearest to `name`, or nothing when none is near. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const wanted = name.toLowerCase();
  let best: string | undefined;
  let least = Math.max(2, Math.floor(name.length / 2)) + 1;
  for (const candidate of candidates) {
    const edits = distance(wanted, candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best === undefined ? '' : ` Did you mean ${quote(best)}?`;
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return isRecord(error) && typeof error.message === 'string' ? error.message : String(error);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** An object literal, of any realm, rather than an instance of a class. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isRecord(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
