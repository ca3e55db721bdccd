import type { ReactNode } from 'react';
import { Icon } from './icon';
import { createStore } from './store';

const KEY = 'nestjs-authorize.theme';
const NEXT = { system: 'light', light: 'dark', dark: 'system' } as const;
type Theme = keyof typeof NEXT;

function storage(): Storage | undefined {
  try {
    return localStorage;
  } catch {
    // A browser that blocks site data throws here. The theme then lasts until the next load.
    return undefined;
  }
}

function apply(theme: Theme): Theme {
  document.documentElement.dataset.theme = theme;
  return theme;
}

const saved = storage()?.getItem(KEY);
const chosen = createStore(apply(saved === 'light' || saved === 'dark' ? saved : 'system'));

export function ThemeButton(): ReactNode {
  const theme = chosen.useValue();
  const change = (): void => {
    chosen.update(() => apply(NEXT[theme]));
    storage()?.setItem(KEY, NEXT[theme]);
  };
  return (
    <button onClick={change} title={`Change to the ${NEXT[theme]} theme`}>
      <Icon name="theme" />
      <span className="wide-only">Theme: {theme}</span>
    </button>
  );
}
