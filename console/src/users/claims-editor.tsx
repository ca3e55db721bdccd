import type { ReactNode } from 'react';
import { Select } from '../ui/form';
import { Icon } from '../ui/icon';
import type { ClaimRow } from './claims';

const KINDS = { text: 'Text', json: 'JSON' };

interface Props {
  rows: ClaimRow[];
  onChange: (rows: ClaimRow[]) => void;
  disabled?: boolean;
}

export function ClaimsEditor({ rows, onChange, disabled }: Props): ReactNode {
  const line = (row: ClaimRow, index: number): ReactNode => {
    const set = (part: Partial<ClaimRow>): void => onChange(rows.with(index, { ...row, ...part }));
    const which = `claim ${index + 1}`;
    return (
      <div key={index} className="claim">
        <input
          aria-label={`Name of ${which}`}
          placeholder="Name"
          value={row.name}
          onChange={({ target }) => set({ name: target.value })}
        />
        <input
          aria-label={`Value of ${which}`}
          placeholder="Value"
          value={row.value}
          onChange={({ target }) => set({ value: target.value })}
        />
        <Select
          label={`Type of ${which}`}
          value={row.kind}
          options={KINDS}
          onChange={(kind) => set({ kind })}
        />
        <button
          type="button"
          className="quiet"
          aria-label={`Remove ${which}`}
          onClick={() => onChange(rows.toSpliced(index, 1))}
        >
          <Icon name="cross" />
        </button>
      </div>
    );
  };
  return (
    <fieldset className="field" disabled={disabled}>
      <legend>Claims</legend>
      {rows.map(line)}
      {disabled && rows.length === 0 && <p className="muted">None</p>}
      {!disabled && (
        <div>
          <button
            type="button"
            onClick={() => onChange([...rows, { name: '', kind: 'text', value: '' }])}
          >
            <Icon name="plus" /> Add a claim
          </button>
        </div>
      )}
    </fieldset>
  );
}
