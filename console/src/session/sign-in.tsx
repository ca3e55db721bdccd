import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { cache } from '../api/cache';
import { anonymous, ok } from '../api/client';
import { meQuery, readMe } from '../api/queries';
import logo from '../logo.svg';
import { Form, TextField } from '../ui/form';
import { ErrorNotice } from '../ui/notice';

async function signIn(username: string, password: string): Promise<void> {
  await ok(anonymous.POST('/login', { body: { username, password, cookie: true } }));
  const me = await readMe();
  if (!me) throw new Error('The login was not kept. Check that this site may set cookies.');
  // What is cached was read as whoever was signed in before.
  cache.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== meQuery.queryKey[0] });
  cache.setQueryData(meQuery.queryKey, me);
}

export function SignIn(): ReactNode {
  const [username, setUsername] = useState('');
  const [password, setPassword] = useState('');
  const action = useMutation({ mutationFn: () => signIn(username, password) });
  return (
    <main className="centered">
      <title>Sign in · Access console</title>
      <Form className="card stack sign-in" onSubmit={action.mutate}>
        <img src={logo} alt="" width={36} height={36} />
        <div>
          <h1>Sign in</h1>
          <p className="muted">Access console for {location.host}</p>
        </div>
        <TextField
          label="User name"
          value={username}
          onChange={setUsername}
          autoComplete="username"
          autoFocus
          required
        />
        <TextField
          label="Password"
          type="password"
          value={password}
          onChange={setPassword}
          autoComplete="current-password"
          required
        />
        <ErrorNotice error={action.error} />
        <button className="primary" disabled={action.isPending}>
          Sign in
        </button>
      </Form>
    </main>
  );
}
