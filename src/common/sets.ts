/** Orders by code unit, so that the order is the same on every machine and in every locale. */
export function sortedSet(values: Iterable<string>): string[] {
  return [...new Set(values)].sort();
}

export function without(values: Iterable<string>, others: Iterable<string>): string[] {
  const excluded = new Set(others);
  return [...values].filter((value) => !excluded.has(value));
}
