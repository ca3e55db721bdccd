import type { ReactNode } from 'react';
import { Icon } from './icon';
import { createStore } from './store';

const SHOWN_MS = 5000;
const message = createStore('');
let timer: number | undefined;

/** Says that something worked. A failure stays on the screen, as a notice. */
export function toast(text: string): void {
  message.update(() => text);
  clearTimeout(timer);
  timer = window.setTimeout(() => message.update(() => ''), SHOWN_MS);
}

export function Toast(): ReactNode {
  const text = message.useValue();
  return (
    <div role="status" className="toast-place">
      {text && (
        <p className="toast">
          <Icon name="check" />
          {text}
        </p>
      )}
    </div>
  );
}
