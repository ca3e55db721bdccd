import {
  type Actor,
  ADMIN_ROLE,
  type Claims,
  claimValuesOf,
  type Principal,
} from '../authorization/principal.js';
import { ProblemException } from '../common/problem.exception.js';
import { quote, without } from '../common/text.js';
import type { Sql } from '../database/sql.js';
import { walk } from './inheritance.js';
import { readInheritance, readRoles } from './role.store.js';

export interface Holdings {
  roles?: readonly string[];
  permissions?: readonly string[];
  claims?: Claims;
}

/** What a caller may hand on or take over: for anyone but an admin, only what they hold. */
export class Authority {
  private constructor(
    private readonly delegate: Principal | undefined,
    private readonly roles: ReadonlySet<string> = new Set(),
    private readonly permissions: ReadonlySet<string> = new Set(),
  ) {}

  /** Reads the grants inside the change's transaction, where nobody else can alter them. */
  static async of(sql: Sql, actor: Actor): Promise<Authority> {
    if (actor === 'system' || actor.isAdmin) return new Authority(undefined);
    const graph = await readInheritance(sql);
    // An outside token may name `admin` without having its powers, and so may not hand it on.
    const roles = actor.roles.filter(
      (role) => graph.has(role) && !walk(graph, [role]).has(ADMIN_ROLE),
    );
    const rows = await sql.rows<{ permission: string }>`
      SELECT DISTINCT permission FROM authz.role_permissions
      WHERE role = ANY(${actor.roles.filter((role) => graph.has(role))})`;
    return new Authority(actor, new Set(roles), new Set(rows.map((row) => row.permission)));
  }

  get isUnlimited(): boolean {
    return this.delegate === undefined;
  }

  /** The first of these things that the caller lacks, in words. */
  lacks({ roles = [], permissions = [], claims = {} }: Holdings): string | undefined {
    const { delegate } = this;
    if (!delegate) return undefined;
    const role = roles.find((each) => !this.roles.has(each));
    if (role !== undefined) return `the role ${quote(role)}`;
    const permission = permissions.find((each) => !this.permissions.has(each));
    if (permission !== undefined) return `the permission ${quote(permission)}`;
    const claim = Object.keys(claims).find(
      (type) =>
        !delegate.hasClaim(type) ||
        claimValuesOf(claims[type]).some((value) => !delegate.hasClaim(type, value)),
    );
    return claim === undefined ? undefined : `that value of the claim ${quote(claim)}`;
  }

  assertMayGive(holdings: Holdings): void {
    const lacking = this.lacks(holdings);
    if (lacking) throw new ProblemException(403, 'delegation_exceeded', cannotGive(lacking));
  }

  /** Deleting a role changes each role that inherits it and each user who has it. */
  async assertMayTakeAway(sql: Sql, deleted: readonly string[]): Promise<void> {
    if (!this.delegate) return;
    const heirs = await sql.rows<{ role: string }>`
      SELECT DISTINCT role FROM authz.role_inheritance WHERE inherits = ANY(${deleted})`;
    for (const { name, inherits, permissions } of await readRoles(
      sql,
      heirs.map((row) => row.role),
    )) {
      const holdings = { roles: without(inherits, deleted), permissions };
      this.assertMayChange(`the inheriting role ${quote(name)}`, holdings);
    }
    const holders = await sql.rows<{ roles: string[]; claims: Claims }>`
      SELECT DISTINCT claims, ARRAY(SELECT role FROM authz.user_roles WHERE user_id = id) AS roles
      FROM authz.users WHERE id IN (SELECT user_id FROM authz.user_roles WHERE role = ANY(${deleted}))`;
    for (const { roles, claims } of holders) {
      this.assertMayChange('a user of this role', { roles: without(roles, deleted), claims });
    }
  }

  assertMayChange(what: string, holdings: Holdings): void {
    const lacking = this.lacks(holdings);
    if (lacking) throw new ProblemException(403, 'delegation_exceeded', holdsMore(what, lacking));
  }
}

export function cannotGive(lacking: string): string {
  return `You cannot give ${lacking}, because you do not hold it.`;
}

export function holdsMore(what: string, lacking: string): string {
  return `You cannot change ${what}, because it has ${lacking} and you do not.`;
}
