/** For each role, the roles that it inherits directly. */
export type Inheritance = ReadonlyMap<string, readonly string[]>;

/** Every role reached from `starts`, nearest first, each with the role through which it came. */
export function walk(
  graph: Inheritance,
  starts: Iterable<string>,
): Map<string, string | undefined> {
  const reached = new Map<string, string | undefined>();
  for (const start of starts) reached.set(start, undefined);
  // A Map's iterator also visits what is added meanwhile.
  for (const role of reached.keys()) {
    for (const next of graph.get(role) ?? []) if (!reached.has(next)) reached.set(next, role);
  }
  return reached;
}

/** The chain from a start of the walk to `role`. */
export function chainTo(reached: ReadonlyMap<string, string | undefined>, role: string): string[] {
  const chain = [role];
  for (let at = reached.get(role); at !== undefined; at = reached.get(at)) chain.unshift(at);
  return chain;
}
