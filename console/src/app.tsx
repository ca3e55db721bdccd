import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useMemo } from 'react';
import { meQuery } from './api/queries';
import { Caller, CallerContext } from './session/caller';
import { SignIn } from './session/sign-in';
import { Shell } from './shell';
import { Waiting } from './ui/states';

export function App(): ReactNode {
  const me = useQuery(meQuery);
  const caller = useMemo(() => me.data && new Caller(me.data), [me.data]);
  if (caller === null) return <SignIn />;
  if (caller === undefined) {
    return (
      <main className="centered">
        <Waiting query={me} />
      </main>
    );
  }
  return (
    <CallerContext value={caller}>
      <Shell key={caller.me.id} />
    </CallerContext>
  );
}
