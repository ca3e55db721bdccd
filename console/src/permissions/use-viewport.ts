import { type RefObject, useLayoutEffect, useState } from 'react';
import { flushSync } from 'react-dom';

export const ROW_HEIGHT = 32;
export const HEAD_HEIGHT = 48;
const SPARE_ROWS = 6;
const SPARE_COLUMNS = 1;

/** The widths of the matrix, and the rows and role columns that are in view or nearly so. */
export interface Viewport {
  labelWidth: number;
  columnWidth: number;
  /** The room for role columns. */
  room: number;
  firstRow: number;
  endRow: number;
  firstColumn: number;
  endColumn: number;
}

function clamp(value: number, least: number, most: number): number {
  return Math.floor(Math.max(least, Math.min(most, value)));
}

function measure(box: HTMLElement, columns: number): Viewport {
  const { clientWidth, clientHeight, scrollLeft, scrollTop } = box;
  const isNarrow = clientWidth < 640;
  const wanted = Math.max(clientWidth * 0.44, clientWidth - columns * 140);
  const labelWidth = clamp(wanted, isNarrow ? 210 : 340, 640);
  const room = clientWidth - labelWidth;
  const columnWidth = clamp(room / columns, isNarrow ? 64 : 88, 200);
  return {
    labelWidth,
    columnWidth,
    room,
    firstRow: Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS,
    endRow: Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + SPARE_ROWS,
    firstColumn: Math.floor(scrollLeft / columnWidth) - SPARE_COLUMNS,
    endColumn: Math.ceil((scrollLeft + room) / columnWidth) + SPARE_COLUMNS,
  };
}

const UNMEASURED: Viewport = {
  labelWidth: 0,
  columnWidth: 0,
  room: 0,
  firstRow: 0,
  endRow: 0,
  firstColumn: 0,
  endColumn: 0,
};

export function useViewport(ref: RefObject<HTMLElement | null>, columns: number): Viewport {
  const [viewport, setViewport] = useState(UNMEASURED);
  useLayoutEffect(() => {
    const box = ref.current;
    if (!box) return;
    const update = (): void => {
      const next = measure(box, columns);
      setViewport((last) => (JSON.stringify(last) === JSON.stringify(next) ? last : next));
    };
    // Drawn in the frame that scrolled, so that no gap shows.
    const onScroll = (): void => flushSync(update);
    const observer = new ResizeObserver(update);
    update();
    observer.observe(box);
    box.addEventListener('scroll', onScroll, { passive: true });
    return () => {
      observer.disconnect();
      box.removeEventListener('scroll', onScroll);
    };
  }, [ref, columns]);
  return viewport;
}

/** The indexes from `first` up to `end` that exist, and `kept`, which may hold the focus. */
export function indexesIn(first: number, end: number, length: number, kept: number): number[] {
  const indexes = new Set(kept >= 0 && kept < length ? [kept] : []);
  for (let index = Math.max(0, first); index < Math.min(end, length); index++) indexes.add(index);
  return [...indexes].sort((a, b) => a - b);
}
