import type { Role } from '../api/types';

/** For each role, the roles that it inherits at any depth, nearest first. */
export function ancestorsOf(roles: readonly Role[]): Map<string, string[]> {
  const parents = new Map(roles.map(({ name, inherits }) => [name, inherits]));
  return new Map(
    roles.map(({ name, inherits }) => {
      // A set's iterator also visits what is added on the way.
      const found = new Set(inherits);
      for (const each of found) parents.get(each)?.forEach((parent) => found.add(parent));
      found.delete(name);
      return [name, [...found]];
    }),
  );
}

/** The role and those that inherit it. Inheriting any of them would make a cycle. */
export function lineageBelow(name: string, roles: readonly Role[]): Set<string> {
  const heirs = [...ancestorsOf(roles)].filter(([, ancestors]) => ancestors.includes(name));
  return new Set([name, ...heirs.map(([heir]) => heir)]);
}
