import type { ReactNode } from 'react';
import { ErrorNotice } from './notice';

interface Reading {
  error: Error | null;
  isFetching: boolean;
  refetch: () => Promise<unknown>;
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      <p className="muted">{children}</p>
    </div>
  );
}

/** Nothing, unless the last reading failed. What was read before it stays on the screen. */
export function ReadError({ query }: { query: Reading }): ReactNode {
  const retry = (
    <button type="button" disabled={query.isFetching} onClick={() => void query.refetch()}>
      Try again
    </button>
  );
  return <ErrorNotice error={query.error} title="This could not be loaded" action={retry} />;
}

/** Stands in for data that is not there yet. */
export function Waiting({ query }: { query: Reading }): ReactNode {
  if (query.error) return <ReadError query={query} />;
  return (
    <div className="loading" role="status">
      <span className="spinner" /> Loading…
    </div>
  );
}

interface LoadedProps<T> {
  query: Reading & { data: T | undefined };
  children: (data: T) => ReactNode;
}

export function Loaded<T>({ query, children }: LoadedProps<T>): ReactNode {
  if (query.data === undefined) return <Waiting query={query} />;
  return (
    <>
      <ReadError query={query} />
      {children(query.data)}
    </>
  );
}
