import type { User } from '../api/types';
import { differ, type ListChange, listChange, withChange } from '../ui/list-change';
import { type ClaimRow, rowsOfClaims } from './claims';

/** A user's roles and claims as they are edited, and the reading that the edit started from. */
export interface AccessDraft {
  base: User;
  roles: string[];
  claims: ClaimRow[];
}

export function draftOf(user: User): AccessDraft {
  return { base: user, roles: user.roles, claims: rowsOfClaims(user.claims) };
}

export function hasNewRoles({ base, roles }: AccessDraft): boolean {
  return differ(base.roles, roles);
}

export function hasNewClaims({ base, claims }: AccessDraft): boolean {
  return JSON.stringify(claims) !== JSON.stringify(rowsOfClaims(base.claims));
}

function linesOf({ roles, claims }: User): string[] {
  return [
    ...roles.map((role) => `role ${role}`),
    ...Object.entries(claims).map(([name, value]) => `claim ${name}: ${JSON.stringify(value)}`),
  ];
}

/** What became of a user's roles and claims, in words. Undefined if nothing did. */
export function accessChange(before: User, after: User): ListChange | undefined {
  const [was, is] = [linesOf(before), linesOf(after)];
  return differ(was, is) ? listChange(was, is) : undefined;
}

/** The caller's own edits, made again on a newer reading. */
export function rebase({ base, roles, claims }: AccessDraft, latest: User): AccessDraft {
  const original = rowsOfClaims(base.claims);
  const named = (rows: ClaimRow[], name: string): string =>
    JSON.stringify(rows.filter((row) => row.name === name));
  const isEdited = ({ name }: ClaimRow): boolean => named(claims, name) !== named(original, name);
  return {
    base: latest,
    roles: withChange(latest.roles, listChange(base.roles, roles)),
    claims: [
      ...rowsOfClaims(latest.claims).filter((row) => !isEdited(row)),
      ...claims.filter(isEdited),
    ],
  };
}
