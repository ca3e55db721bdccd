import type { Catalogue, Route } from '../api/types';

interface RowBase {
  key: string;
  label: string;
  /** What its cells grant. None for a route that no grant opens. */
  permissions: string[];
  isStale: boolean;
}

export interface Entry extends RowBase {
  kind: 'entry';
  group: string;
  /** Left out for a permission that is no route's own. */
  route?: Route;
  /** It could be granted, and no role has it. */
  isUnheld: boolean;
}

export interface Group extends RowBase {
  kind: 'group';
  size: number;
  isOpen: boolean;
}

export type Row = Entry | Group;

function ownerOf({ group }: Entry): 'admin' | 'module' | 'host' {
  if (group.startsWith('Admin: ')) return 'admin';
  return ['Auth', 'Console', 'Keys'].includes(group) ? 'module' : 'host';
}

/** Stale grants first, since they want attention; then the host's routes; the module's own last. */
export function entriesOf(catalogue: Catalogue, granted: ReadonlySet<string>): Entry[] {
  const entry = (group: string, label: string, permission: string | null): Entry => ({
    kind: 'entry',
    key: `permission ${permission}`,
    group,
    label,
    isStale: false,
    permissions: permission === null ? [] : [permission],
    isUnheld: permission !== null && !granted.has(permission),
  });
  const routes = catalogue.items.map((route, index) => ({
    ...entry(route.group, `${route.method} ${route.path}`, route.permission),
    key: `route ${index}`,
    route,
  }));
  return [
    ...catalogue.stale.map(({ permission: p }) => ({
      ...entry('Stale grants', p, p),
      isStale: true,
    })),
    ...routes.filter((each) => ownerOf(each) === 'host'),
    ...catalogue.other.map(({ permission: p }) => entry('Permissions that policies name', p, p)),
    ...routes.filter((each) => ownerOf(each) === 'admin'),
    ...routes.filter((each) => ownerOf(each) === 'module'),
  ];
}

/** The rules beyond a login and the route's own permission: those that only code can change. */
export function codeRules({ route }: Entry): string[] {
  const own = JSON.stringify(route?.permission);
  return (route?.rules ?? [])
    .filter(
      ({ kind, text }) =>
        kind !== 'authenticated' && !(kind === 'permission' && text.includes(own)),
    )
    .map(({ text }) => text);
}

export function searchTextOf({ label, group, permissions, route }: Entry): string {
  return [label, group, ...permissions, route?.summary].join(' ');
}

/** Puts a heading before each group. Ticking it ticks the entries given here, and no others. */
export function rowsOf(entries: readonly Entry[], closed: ReadonlySet<string>): Row[] {
  const groups = new Map<string, Entry[]>();
  for (const entry of entries) {
    const key = `group ${entry.isStale} ${entry.group}`;
    if (!groups.get(key)?.push(entry)) groups.set(key, [entry]);
  }
  return [...groups].flatMap(([key, members]) => {
    const { group: label = '', isStale = false } = members[0] ?? {};
    const permissions = [...new Set(members.flatMap((each) => each.permissions))];
    const [isOpen, size] = [!closed.has(key), members.length];
    const heading: Group = { kind: 'group', key, label, permissions, isStale, isOpen, size };
    return isOpen ? [heading, ...members] : [heading];
  });
}
