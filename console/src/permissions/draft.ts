import { useCallback } from 'react';
import type { Role, RoleChange } from '../api/types';
import { useCaller } from '../session/caller';
import { createStore } from '../ui/store';

interface RoleDraft {
  /** The role as it was at the first tick. Its `etag` goes with the save. */
  base: Role;
  /** True to grant, false to revoke. */
  ticks: ReadonlyMap<string, boolean>;
}

/** The ticks that are not saved yet, by role name. */
export type Draft = ReadonlyMap<string, RoleDraft>;

export const NO_DRAFT: Draft = new Map();

/** A draft's entry for the ticks that change `role`, or none where none does. */
function entryOf(
  role: Role,
  ticks: Iterable<readonly [string, boolean]>,
  base: Role = role,
): [string, RoleDraft][] {
  const held = new Set(role.permissions);
  const real = [...new Map(ticks)].filter(([permission, on]) => on !== held.has(permission));
  return real.length > 0 ? [[role.name, { base, ticks: new Map(real) }]] : [];
}

export function withTicks(
  draft: Draft,
  role: Role,
  permissions: readonly string[],
  on: boolean,
): Draft {
  const { base, ticks } = draft.get(role.name) ?? { base: role, ticks: [] };
  return new Map([
    ...[...draft].filter(([name]) => name !== role.name),
    ...entryOf(role, [...ticks, ...permissions.map((each) => [each, on] as const)], base),
  ]);
}

/** The same ticks on the roles as they are now, less those that no longer change anything. */
export function rebase(draft: Draft, roles: readonly Role[]): Draft {
  return new Map(roles.flatMap((role) => entryOf(role, draft.get(role.name)?.ticks ?? [])));
}

export function changesOf(draft: Draft): RoleChange[] {
  return [...draft].map(([role, { ticks }]) => {
    const those = (on: boolean): string[] => [...ticks.keys()].filter((p) => ticks.get(p) === on);
    const permissions = { added: those(true), removed: those(false) };
    return { role, action: 'update', inherits: { added: [], removed: [] }, permissions };
  });
}

/** By user, so that a draft outlasts a visit to another screen, and a login that ends. */
const drafts = createStore<ReadonlyMap<string, Draft>>(new Map());

export function useDraft(): [Draft, (change: (draft: Draft) => Draft) => void] {
  const { id } = useCaller().me;
  const update = useCallback(
    (change: (draft: Draft) => Draft) =>
      drafts.update((all) => new Map(all).set(id, change(all.get(id) ?? NO_DRAFT))),
    [id],
  );
  return [drafts.useValue().get(id) ?? NO_DRAFT, update];
}
