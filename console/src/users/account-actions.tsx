import { type ReactNode, useState } from 'react';
import { admin, ok } from '../api/client';
import type { User } from '../api/types';
import { useCaller } from '../session/caller';
import { ActionButton, ActionDialog } from '../ui/dialog';
import { NewPasswordField } from '../ui/form';
import { Section } from '../ui/screen';

function ResetDialog({ user, onClose }: { user: User; onClose: () => void }): ReactNode {
  const [password, setPassword] = useState('');
  const params = { path: { id: user.id } };
  return (
    <ActionDialog
      title={`Reset the password of ${user.username}`}
      verb="Set password"
      done="The password is reset."
      run={() => ok(admin.PATCH('/users/{id}', { params, body: { password } }))}
      onClose={onClose}
    >
      <p>This ends all their logins.</p>
      <NewPasswordField label="New password" value={password} onChange={setPassword} />
    </ActionDialog>
  );
}

interface Props {
  user: User;
  onSaved: (user: User) => void;
  onDeleted: () => void;
}

export function AccountActions({ user, onSaved, onDeleted }: Props): ReactNode {
  const caller = useCaller();
  const [isResetting, setResetting] = useState(false);
  const [mayEdit, mayDelete] = [caller.can('PATCH /users/{id}'), caller.can('DELETE /users/{id}')];
  if (!mayEdit && !mayDelete) return null;

  const params = { path: { id: user.id } };
  const verb = user.disabled ? 'Enable' : 'Disable';
  const toggle = (): Promise<void> =>
    ok(admin.PATCH('/users/{id}', { params, body: { disabled: !user.disabled } })).then(onSaved);
  return (
    <Section title="Account">
      <div className="toolbar">
        {mayEdit && <button onClick={() => setResetting(true)}>Reset password</button>}
        {mayEdit && (
          <ActionButton
            label={verb}
            title={`${verb} ${user.username}?`}
            verb={`${verb} user`}
            danger={!user.disabled}
            done={`The user is ${verb.toLowerCase()}d.`}
            run={toggle}
          >
            <p>
              {user.disabled
                ? 'They can log in again, with the roles they had.'
                : 'Their logins end at once, and they cannot log in until they are enabled.'}
            </p>
          </ActionButton>
        )}
        {mayDelete && (
          <ActionButton
            label="Delete"
            title={`Delete ${user.username}?`}
            verb="Delete user"
            danger
            done="The user is deleted."
            run={() => ok(admin.DELETE('/users/{id}', { params })).then(onDeleted)}
          >
            <p>Their roles, claims and logins go too. This cannot be undone; disabling can.</p>
          </ActionButton>
        )}
      </div>
      {isResetting && <ResetDialog user={user} onClose={() => setResetting(false)} />}
    </Section>
  );
}
