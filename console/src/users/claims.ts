import type { User } from '../api/types';

/** A claim as it is edited. The kind keeps the text `true` apart from the boolean. */
export interface ClaimRow {
  name: string;
  kind: 'text' | 'json';
  value: string;
}

export function rowsOfClaims(claims: User['claims']): ClaimRow[] {
  // A text input would drop a line break.
  return Object.entries(claims).map(([name, value]) =>
    typeof value === 'string' && !/[\r\n]/.test(value)
      ? { name, kind: 'text', value }
      : { name, kind: 'json', value: JSON.stringify(value) },
  );
}

function valueOf({ name, kind, value }: ClaimRow): unknown {
  try {
    return kind === 'text' ? value : JSON.parse(value);
  } catch (cause) {
    throw new Error(`The value of the claim "${name}" is not valid JSON.`, { cause });
  }
}

/** Throws for a claim that cannot be sent. A blank row is left out. */
export function claimsOfRows(rows: readonly ClaimRow[]): User['claims'] {
  const filled = rows.filter(({ name, value }) => name !== '' || value !== '');
  const twice = filled.find(({ name }, index) => filled.findIndex((r) => r.name === name) < index);
  if (twice) throw new Error(`The claim "${twice.name}" is listed twice. Use one JSON array.`);
  return Object.fromEntries(filled.map((row) => [row.name, valueOf(row)]));
}
