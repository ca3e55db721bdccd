import { type ReactNode, useState } from 'react';
import { admin, ok } from '../api/client';
import type { SigningKey } from '../api/types';
import { useCaller } from '../session/caller';
import { Time } from '../ui/labels';
import { Notice } from '../ui/notice';
import { Paged, usePages } from '../ui/paged';
import { Screen } from '../ui/screen';
import { Empty } from '../ui/states';
import { DeleteKeyDialog, RotateDialog } from './key-dialogs';

const STATUSES: Record<SigningKey['status'], ReactNode> = {
  pending: <span className="tag info">Pending</span>,
  active: <span className="tag good">Active</span>,
  retiring: <span className="tag warn">Retiring</span>,
};

export function KeysScreen(): ReactNode {
  const caller = useCaller();
  const keys = usePages(['keys'], (cursor) =>
    ok(admin.GET('/keys', { params: { query: { cursor } } })),
  );
  const [isRotating, setRotating] = useState(false);
  const [deleting, setDeleting] = useState<SigningKey>();
  const isConfigured = keys.data?.some(({ source }) => source === 'configured');

  const row = (key: SigningKey): ReactNode => (
    <tr key={key.kid}>
      <th scope="row">
        <code>{key.kid}</code>
      </th>
      <td data-label="Status">{STATUSES[key.status]}</td>
      <td data-label="Algorithm">{key.algorithm}</td>
      <td data-label="Signs from">
        <Time at={key.activatesAt} />
      </td>
      <td data-label="Verifies until">
        {key.retiresAt ? <Time at={key.retiresAt} /> : <span className="muted">No end yet</span>}
      </td>
      <td className="actions">
        {key.source === 'generated' && caller.can('DELETE /keys/{kid}') && (
          <button
            className="quiet danger"
            aria-label={`Delete ${key.kid}`}
            onClick={() => setDeleting(key)}
          >
            Delete
          </button>
        )}
      </td>
    </tr>
  );
  const rotate = caller.can('POST /keys/rotate') && !isConfigured && (
    <button className="primary" onClick={() => setRotating(true)}>
      Rotate
    </button>
  );
  return (
    <Screen title="Keys" lead="The keys that sign and verify access tokens." action={rotate}>
      {isConfigured && (
        <Notice>The signing key comes from the configuration, so it is changed there.</Notice>
      )}
      <Paged
        query={keys}
        empty={<Empty title="No signing key">Nobody can log in until there is one.</Empty>}
      >
        {(items) => (
          <table>
            <thead>
              <tr>
                {['Key', 'Status', 'Algorithm', 'Signs from', 'Verifies until'].map((name) => (
                  <th key={name}>{name}</th>
                ))}
                <th>
                  <span className="unseen">Actions</span>
                </th>
              </tr>
            </thead>
            <tbody>{items.map(row)}</tbody>
          </table>
        )}
      </Paged>
      {isRotating && <RotateDialog onClose={() => setRotating(false)} />}
      {deleting && <DeleteKeyDialog signingKey={deleting} onClose={() => setDeleting(undefined)} />}
    </Screen>
  );
}
