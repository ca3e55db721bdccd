import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { rolesQuery } from '../api/queries';
import { useCaller } from '../session/caller';
import { Check, SearchField } from '../ui/form';
import { ReadError } from '../ui/states';
import { matcher } from '../ui/text';

const SEARCH_FROM = 12;

interface Props {
  label: string;
  value: string[];
  onChange: (roles: string[]) => void;
  /** Roles not to offer. */
  except?: ReadonlySet<string>;
  disabled?: boolean;
}

/** Offers the roles that the caller may give: all for an admin, their own for a delegate. */
export function RolePicker({ label, value, onChange, except, disabled }: Props): ReactNode {
  const caller = useCaller();
  const roles = useQuery({ ...rolesQuery, enabled: caller.isAdmin });
  const [initial] = useState(value);
  const [search, setSearch] = useState('');
  const givable = (caller.isAdmin && roles.data?.map(({ name }) => name)) || caller.me.roles;
  const offered = disabled ? [] : givable.filter((name) => !except?.has(name));
  const names = [...new Set([...initial, ...offered, ...value])];
  const shown = names.filter(matcher(search));
  const set = (name: string, isOn: boolean): void =>
    onChange(isOn ? [...value, name] : value.filter((each) => each !== name));
  return (
    <fieldset className="field" disabled={disabled}>
      <legend>{label}</legend>
      {caller.isAdmin && <ReadError query={roles} />}
      {names.length >= SEARCH_FROM && (
        <SearchField label="Find a role" value={search} onChange={setSearch} />
      )}
      <div className="picker">
        {shown.map((name) => (
          <Check key={name} checked={value.includes(name)} onChange={(isOn) => set(name, isOn)}>
            {name}
          </Check>
        ))}
        {shown.length === 0 && <p className="muted">None</p>}
      </div>
    </fieldset>
  );
}
