import { type FocusEvent, type KeyboardEvent, type RefObject, useState } from 'react';
import { flushSync } from 'react-dom';
import { HEAD_HEIGHT, ROW_HEIGHT, type Viewport } from './use-viewport';

/** The column of the route names, left of the first role's. */
export const LABEL_COLUMN = -1;

interface Position {
  row: number;
  column: number;
}

interface Cursor extends Position {
  onKeyDown: (event: KeyboardEvent) => void;
  onFocus: (event: FocusEvent) => void;
}

/** The keys of the WAI-ARIA grid pattern. */
function destination(event: KeyboardEvent, from: Position, page: number): Position | undefined {
  const { row, column } = from;
  const far = event.ctrlKey || event.metaKey;
  const moves: Record<string, Position> = {
    ArrowUp: { row: row - 1, column },
    ArrowDown: { row: row + 1, column },
    ArrowLeft: { row, column: column - 1 },
    ArrowRight: { row, column: column + 1 },
    PageUp: { row: row - page, column },
    PageDown: { row: row + page, column },
    Home: { row: far ? 0 : row, column: LABEL_COLUMN },
    End: { row: far ? Infinity : row, column: Infinity },
  };
  return event.altKey ? undefined : moves[event.key];
}

/** The browser's own scrolling into view would leave the cell under the sticky headings. */
function reveal(box: HTMLElement, position: Position, { columnWidth, room }: Viewport): void {
  const [top, left] = [position.row * ROW_HEIGHT, position.column * columnWidth];
  const height = box.clientHeight - HEAD_HEIGHT;
  box.scrollTop = Math.min(top, Math.max(box.scrollTop, top + ROW_HEIGHT - height));
  box.scrollLeft = Math.min(left, Math.max(box.scrollLeft, left + columnWidth - room));
}

/** The one cell of the grid that Tab stops at, and the keys that move it. */
export function useCursor(
  ref: RefObject<HTMLElement | null>,
  size: { rows: number; columns: number },
  viewport: Viewport,
): Cursor {
  const [wanted, setWanted] = useState<Position>({ row: 0, column: LABEL_COLUMN });
  const within = ({ row, column }: Position): Position => ({
    row: Math.max(0, Math.min(size.rows - 1, row)),
    column: Math.max(LABEL_COLUMN, Math.min(size.columns - 1, column)),
  });
  const current = within(wanted);
  return {
    ...current,
    onKeyDown: (event) => {
      const box = ref.current;
      if (!box) return;
      const page = Math.floor((box.clientHeight - HEAD_HEIGHT) / ROW_HEIGHT);
      const target = destination(event, current, page);
      if (!target) return;
      event.preventDefault();
      flushSync(() => setWanted(within(target)));
      reveal(box, within(target), viewport);
      box.querySelector<HTMLElement>('[tabindex="0"]')?.focus({ preventScroll: true });
    },
    onFocus: ({ target }) => {
      if (target.getAttribute('tabindex') !== '-1') return;
      // ARIA counts from 1, and counts the headings.
      const indexOf = (name: string): number =>
        Number(target.closest(`[${name}]`)?.getAttribute(name)) - 2;
      setWanted({ row: indexOf('aria-rowindex'), column: indexOf('aria-colindex') });
    },
  };
}
