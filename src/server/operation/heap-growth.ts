import { setFlagsFromString } from 'node:v8';

const FLAG = /^--heap.growing.percent/;

/** Left to itself on a large machine, V8 lets garbage reach three times the live heap before it collects. */
export function limitHeapGrowth(): void {
  if (!process.execArgv.some((flag) => FLAG.test(flag))) {
    setFlagsFromString('--heap-growing-percent=50');
  }
}
