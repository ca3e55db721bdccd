import {
  keepPreviousData,
  useInfiniteQuery,
  type UseInfiniteQueryResult,
} from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Page } from '../api/types';
import { Loaded } from './states';

/** A list that the server gives a page at a time. While a filter changes, the old list stays. */
export function usePages<T>(
  queryKey: readonly unknown[],
  read: (cursor?: string) => Promise<Page<T>>,
): UseInfiniteQueryResult<T[]> {
  return useInfiniteQuery({
    queryKey,
    queryFn: ({ pageParam }) => read(pageParam || undefined),
    initialPageParam: '',
    getNextPageParam: (page) => page.next,
    select: ({ pages }) => pages.flatMap((page) => page.items),
    placeholderData: keepPreviousData,
  });
}

interface Props<T> {
  query: UseInfiniteQueryResult<T[]>;
  empty: ReactNode;
  children: (items: T[]) => ReactNode;
}

export function Paged<T>({ query, empty, children }: Props<T>): ReactNode {
  return (
    <>
      <Loaded query={query}>{(items) => (items.length === 0 ? empty : children(items))}</Loaded>
      {query.hasNextPage && (
        <button
          className="more"
          disabled={query.isFetchingNextPage}
          onClick={() => void query.fetchNextPage()}
        >
          Show more
        </button>
      )}
    </>
  );
}
