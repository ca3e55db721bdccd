import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { rolesQuery } from '../api/queries';
import type { Role } from '../api/types';
import { useCaller } from '../session/caller';
import { SearchField } from '../ui/form';
import { Icon } from '../ui/icon';
import { Screen } from '../ui/screen';
import { Empty, Loaded } from '../ui/states';
import { matcher } from '../ui/text';
import { DeleteRoleDialog } from './delete-role-dialog';
import { RoleDialog } from './role-dialog';
import { RoleRow } from './role-row';

export function RolesScreen(): ReactNode {
  const caller = useCaller();
  const roles = useQuery(rolesQuery);
  const [search, setSearch] = useState('');
  const [editing, setEditing] = useState<{ role?: Role }>();
  const [deleting, setDeleting] = useState<Role>();
  const table = (all: Role[]): ReactNode => {
    const matches = matcher(search);
    const shown = all.filter(({ name, description }) => matches(`${name} ${description}`));
    if (shown.length === 0) return <Empty title="No role matches">Try fewer words.</Empty>;
    return (
      <table>
        <thead>
          <tr>
            <th>Role</th>
            <th>Inherits from</th>
            <th>Permissions</th>
            <th>
              <span className="unseen">Actions</span>
            </th>
          </tr>
        </thead>
        <tbody>
          {shown.map((role) => (
            <RoleRow
              key={role.name}
              role={role}
              onEdit={() => setEditing({ role })}
              onDelete={() => setDeleting(role)}
            />
          ))}
        </tbody>
      </table>
    );
  };
  const create = caller.can('POST /roles') && (
    <button className="primary" onClick={() => setEditing({})}>
      <Icon name="plus" /> New role
    </button>
  );
  return (
    <Screen
      title="Roles"
      lead="A role holds its own grants and those of the roles it inherits."
      action={create}
    >
      <div className="toolbar">
        <SearchField label="Search roles" value={search} onChange={setSearch} />
      </div>
      <Loaded query={roles}>{table}</Loaded>
      {editing && (
        <RoleDialog
          role={editing.role}
          roles={roles.data ?? []}
          onClose={() => setEditing(undefined)}
        />
      )}
      {deleting && (
        <DeleteRoleDialog
          role={roles.data?.find(({ name }) => name === deleting.name) ?? deleting}
          onClose={() => setDeleting(undefined)}
        />
      )}
    </Screen>
  );
}
