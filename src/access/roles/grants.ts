import { Injectable } from '@nestjs/common';
import type { Principal } from '../../authorization/engine/principal.js';
import { AuthSettings } from '../../options/auth.settings.js';
import type { Sql } from '../../storage/database/sql.js';
import type { Changes, ReplicaView } from '../../storage/sync/change-log.js';
import { Replica } from '../../storage/sync/replica.js';
import { type RoleRules, withFactorRoles } from './rights.js';
import { readNeedFactor, readRoleNames, streamRoles } from './role.store.js';

const NO_PERMISSIONS: ReadonlySet<string> = new Set();

/** Which role holds which permission and inherits which role, in memory. */
@Injectable()
export class Grants implements ReplicaView, RoleRules {
  inheritance = new Map<string, readonly string[]>();
  needFactor: ReadonlySet<string>;
  /** Goes up when either of those changes, so that a remembered principal knows to resolve it again. */
  version = 0;
  private permissions = new Map<string, ReadonlySet<string>>();
  /** One copy of each permission's text, however many roles hold it. */
  private texts = new Map<string, string>();

  constructor(
    replica: Replica,
    private readonly settings: AuthSettings,
  ) {
    this.needFactor = new Set(settings.factorRoles);
    replica.watch(this);
  }

  /** A principal's roles include the inherited ones, so this is one look-up for each. */
  holds(user: Principal, permission: string): boolean {
    if (user.isAdmin) return true;
    const { limit } = user;
    if (limit) return limit.permissions.has(permission) && this.holds(limit.owner, permission);
    for (const role of user.roles) if (this.permissions.get(role)?.has(permission)) return true;
    return false;
  }

  heldAmong(permissions: Iterable<string>, user: Principal): string[] {
    return [...permissions].filter((each) => this.holds(user, each));
  }

  /** A role's own grants. */
  of(role: string): ReadonlySet<string> {
    return this.permissions.get(role) ?? NO_PERMISSIONS;
  }

  async prepare(changes: Changes, sql: Sql): Promise<(() => void) | undefined> {
    if (!changes.role) return undefined;
    const names = changes.role === 'all' ? await readRoleNames(sql) : [...changes.role];
    const kept = changes.role === 'all' ? undefined : this;
    const inheritance = new Map(kept?.inheritance);
    const permissions = new Map(kept?.permissions);
    const texts = kept?.texts ?? new Map<string, string>();
    const shared = (text: string): string => texts.get(text) ?? (texts.set(text, text), text);

    for (const name of names) [inheritance, permissions].forEach((map) => map.delete(name));
    for await (const role of streamRoles(sql, names)) {
      inheritance.set(role.name, role.inherits.sort());
      permissions.set(role.name, new Set(role.permissions.map(shared)));
    }
    const parents = (map: typeof inheritance, name: string): string =>
      JSON.stringify(map.get(name) ?? []);
    const stored = { inheritance, needFactor: new Set(await readNeedFactor(sql)) };
    const { needFactor } = withFactorRoles(stored, this.settings.factorRoles);
    const same =
      kept &&
      names.every(
        (name) =>
          parents(inheritance, name) === parents(kept.inheritance, name) &&
          needFactor.has(name) === kept.needFactor.has(name),
      );
    return () => {
      this.inheritance = inheritance;
      this.needFactor = needFactor;
      this.permissions = permissions;
      this.texts = texts;
      if (!same) this.version++;
    };
  }
}
