import type { Role } from '../api/types';
import { ancestorsOf } from '../roles/inheritance';
import type { Caller } from '../session/caller';

export interface Column {
  role: Role;
  own: ReadonlySet<string>;
  /** Nearest first. */
  ancestors: readonly string[];
  /** Why the caller cannot change this role. */
  locked: string | undefined;
}

/** The roles as the server has them, indexed once so that a cell costs a few look-ups. */
export class SavedGrants {
  readonly columns: ReadonlyMap<string, Column>;
  /** The permissions that some role has been granted. */
  readonly granted: ReadonlySet<string>;

  constructor(roles: readonly Role[], caller: Caller) {
    const ancestors = ancestorsOf(roles);
    const maySave = caller.can('PATCH /policy') || caller.can('PATCH /roles/{name}/permissions');
    const columnOf = (role: Role): Column => ({
      role,
      own: new Set(role.permissions),
      ancestors: ancestors.get(role.name) ?? [],
      locked: maySave ? caller.whyLocked(role) : 'You may see grants, but not change them.',
    });
    this.columns = new Map(roles.map((role) => [role.name, columnOf(role)]));
    this.granted = new Set(roles.flatMap((role) => role.permissions));
  }
}
