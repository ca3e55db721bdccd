import { createStore } from './store';

const hash = createStore(location.hash);
addEventListener('hashchange', () => hash.update(() => location.hash));

/** What follows the `#`, as in `#/audit?target=editor`. */
export function useAddress(): { screen: string; params: URLSearchParams } {
  const [, screen = '', query] = /^#\/?([^?]*)(.*)/.exec(hash.useValue()) ?? [];
  return { screen, params: new URLSearchParams(query) };
}

export function hrefOf(screen: string, params: Record<string, string> = {}): string {
  const query = new URLSearchParams(Object.entries(params).filter(([, value]) => value !== ''));
  return query.size > 0 ? `#/${screen}?${query}` : `#/${screen}`;
}

/** Keeps a screen's filters in the address, without a step in the history for each key press. */
export function replaceAddress(screen: string, params: Record<string, string>): void {
  history.replaceState(null, '', hrefOf(screen, params));
  hash.update(() => location.hash);
}
