import { type ReactNode, useState } from 'react';
import { admin, ok } from '../api/client';
import type { SigningKey } from '../api/types';
import { ActionDialog } from '../ui/dialog';
import { TextField } from '../ui/form';

export function RotateDialog({ onClose }: { onClose: () => void }): ReactNode {
  const [seconds, setSeconds] = useState('60');
  return (
    <ActionDialog
      title="Rotate the signing key"
      verb="Add key"
      done="The new key is published."
      run={() => ok(admin.POST('/keys/rotate', { body: { activateIn: Number(seconds) } }))}
      onClose={onClose}
    >
      <p>Nobody is signed out. The old key verifies its tokens until they have expired.</p>
      <TextField
        label="Seconds until the new key signs"
        hint="Other services may keep the published keys for 60 seconds."
        type="number"
        min={0}
        required
        value={seconds}
        onChange={setSeconds}
      />
    </ActionDialog>
  );
}

const CONSEQUENCES: Record<SigningKey['status'], string> = {
  pending: 'It has signed nothing yet, so no token is affected.',
  active: 'Every access token that it signed is refused at once, and a new key takes its place.',
  retiring: 'Every access token that it signed is refused at once.',
};

interface DeleteProps {
  signingKey: SigningKey;
  onClose: () => void;
}

export function DeleteKeyDialog({ signingKey: { kid, status }, onClose }: DeleteProps): ReactNode {
  return (
    <ActionDialog
      title="Delete this key?"
      verb="Delete key"
      danger
      done="The key is deleted."
      run={() => ok(admin.DELETE('/keys/{kid}', { params: { path: { kid } } }))}
      onClose={onClose}
    >
      <code>{kid}</code>
      <p>{CONSEQUENCES[status]} This cannot be undone.</p>
    </ActionDialog>
  );
}
