import type { AuditEntry } from '../api/types';
import { type ListChange, listChange } from '../ui/list-change';

export interface FieldChange extends ListChange {
  field: string;
  /** How many values of a list stayed as they were. */
  kept: number;
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function linesOf(value: unknown): string[] {
  if (value === undefined || value === null || value === '') return [];
  if (Array.isArray(value)) return value.map(textOf);
  if (typeof value !== 'object') return [textOf(value)];
  return Object.entries(value).map(([name, each]) => `${name}: ${JSON.stringify(each)}`);
}

/** The fields that differ between an entry's before and after. */
export function fieldChanges({ before, after }: AuditEntry): FieldChange[] {
  return Object.keys({ ...before, ...after })
    .map((field) => {
      const had = linesOf(before?.[field]);
      const change = listChange(had, linesOf(after?.[field]));
      return { field, ...change, kept: had.length - change.removed.length };
    })
    .filter(({ added, removed }) => added.length + removed.length > 0);
}

/** An update in a few words, such as `permissions +2 −1`. */
export function gistOf(entry: AuditEntry): string {
  if (!entry.before || !entry.after) return '';
  const gist = ({ field, added, removed }: FieldChange): string => {
    if (!Array.isArray(entry.after?.[field])) return field;
    const counts = [added.length && `+${added.length}`, removed.length && `−${removed.length}`];
    return [field, ...counts.filter(Boolean)].join(' ');
  };
  return fieldChanges(entry).map(gist).join(', ');
}
