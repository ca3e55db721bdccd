import { type ReactNode, useState } from 'react';
import type { Login, Page } from '../api/types';
import { ActionDialog } from '../ui/dialog';
import { Time } from '../ui/labels';
import { Paged, usePages } from '../ui/paged';

const BROWSERS = Object.entries({
  Edg: 'Edge',
  Firefox: 'Firefox',
  Chrome: 'Chrome',
  Safari: 'Safari',
});
const SYSTEMS = ['Windows', 'Android', 'iPhone', 'iPad', 'Mac', 'Linux'];

function deviceOf(userAgent: string): string {
  const [, browser] = BROWSERS.find(([token]) => userAgent.includes(`${token}/`)) ?? [];
  const system = SYSTEMS.find((each) => userAgent.includes(each));
  return browser && system ? `${browser} on ${system}` : userAgent || 'Unknown client';
}

interface Props {
  userId: string;
  read: (cursor?: string) => Promise<Page<Login>>;
  /** Left out where the caller may not. */
  end?: (id: string) => Promise<unknown>;
}

export function LoginList({ userId, read, end }: Props): ReactNode {
  const logins = usePages(['logins', userId], read);
  const [ending, setEnding] = useState<Login>();
  const item = (login: Login): ReactNode => (
    <li key={login.id}>
      <div className="grow">
        <span title={login.userAgent}>{deviceOf(login.userAgent)}</span>{' '}
        {login.current && <span className="tag good">This login</span>}
        <p className="muted small">
          {login.address} · last renewed <Time at={login.refreshedAt} />
        </p>
      </div>
      {end && <button onClick={() => setEnding(login)}>End</button>}
    </li>
  );
  return (
    <>
      <Paged query={logins} empty={<p className="muted">Not signed in anywhere.</p>}>
        {(items) => <ul className="list">{items.map(item)}</ul>}
      </Paged>
      {ending && end && (
        <ActionDialog
          title="End this login?"
          verb="End login"
          danger
          done="The login has ended."
          run={() => end(ending.id)}
          onClose={() => setEnding(undefined)}
        >
          <p>
            {ending.current
              ? 'You are signed out here'
              : `${deviceOf(ending.userAgent)} is signed out`}{' '}
            at once.
          </p>
        </ActionDialog>
      )}
    </>
  );
}
