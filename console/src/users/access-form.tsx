import { type ReactNode, useState } from 'react';
import { useAction } from '../api/cache';
import { admin, ok } from '../api/client';
import type { User } from '../api/types';
import { RolePicker } from '../roles/role-picker';
import { useCaller } from '../session/caller';
import { Form } from '../ui/form';
import { differ } from '../ui/list-change';
import { ErrorNotice } from '../ui/notice';
import { toast } from '../ui/toast';
import { type ClaimRow, claimsOfRows, rowsOfClaims } from './claims';
import { ClaimsEditor } from './claims-editor';

interface Props {
  user: User;
  onSaved: (user: User) => void;
}

/** A user's roles and claims. Only the one that was edited is sent. */
export function AccessForm({ user, onSaved }: Props): ReactNode {
  const caller = useCaller();
  const mayEdit = caller.can('PATCH /users/{id}');
  const mayAssign = mayEdit || caller.can('PUT /users/{id}/roles');
  const [edits, setEdits] = useState<{ roles?: string[]; claims?: ClaimRow[] }>({});
  const savedClaims = rowsOfClaims(user.claims);
  const { roles = user.roles, claims = savedClaims } = edits;
  const hasNewRoles = differ(user.roles, roles);
  const hasNewClaims = JSON.stringify(claims) !== JSON.stringify(savedClaims);

  const save = useAction(async () => {
    const params = { path: { id: user.id } };
    const body = {
      ...(hasNewRoles && { roles }),
      ...(hasNewClaims && { claims: claimsOfRows(claims) }),
    };
    const call = mayEdit
      ? admin.PATCH('/users/{id}', { params, body })
      : admin.PUT('/users/{id}/roles', { params, body: { roles } });
    onSaved(await ok(call));
    toast('The user is saved.');
  });
  return (
    <Form
      className="stack"
      onSubmit={() => save.mutate(undefined, { onSuccess: () => setEdits({}) })}
    >
      <RolePicker
        label="Roles"
        value={roles}
        onChange={(next) => setEdits({ ...edits, roles: next })}
        disabled={!mayAssign}
      />
      <ClaimsEditor
        rows={claims}
        onChange={(next) => setEdits({ ...edits, claims: next })}
        disabled={!mayEdit}
      />
      <ErrorNotice error={save.error} />
      {mayAssign && (
        <div>
          <button className="primary" disabled={save.isPending || !(hasNewRoles || hasNewClaims)}>
            Save user
          </button>
        </div>
      )}
    </Form>
  );
}
