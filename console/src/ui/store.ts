import { useSyncExternalStore } from 'react';

export interface Store<T> {
  useValue: () => T;
  update: (change: (value: T) => T) => void;
}

/** State that outlives the screen that shows it. */
export function createStore<T>(initial: T): Store<T> {
  let value = initial;
  const listeners = new Set<() => void>();
  const subscribe = (listener: () => void): (() => void) => {
    listeners.add(listener);
    return () => listeners.delete(listener);
  };
  return {
    useValue: () => useSyncExternalStore(subscribe, () => value),
    update: (change) => {
      value = change(value);
      for (const listener of listeners) listener();
    },
  };
}
