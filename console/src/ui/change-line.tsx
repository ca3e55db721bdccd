import type { ReactNode } from 'react';
import type { ListChange } from './list-change';

export function ChangeLine({ side, text }: { side: keyof ListChange; text: string }): ReactNode {
  return (
    <div className={`line ${side}`}>
      {side === 'added' ? <ins>+ {text}</ins> : <del>− {text}</del>}
    </div>
  );
}
