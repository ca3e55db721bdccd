import type { Sample } from './rounds.js';

/** The value at or below which `share` of the values lie. */
export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1] ?? NaN;
}

export function median(values: readonly number[]): number {
  return quantile(values, 0.5);
}

export function format(value: number): string {
  const digits = value >= 100 ? 0 : value >= 10 ? 1 : 2;
  return value.toLocaleString('en-US', {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}

export function spread(values: readonly number[]): string {
  return `${format(Math.min(...values))}–${format(Math.max(...values))}`;
}

function table(head: string[], rows: string[][]): string[] {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  return rows.length > 0 ? [lines.join('\n')] : [];
}

export interface Figure {
  measure: string;
  result: string;
  spread: string;
  target: string;
  met: boolean;
}

/** Collects the figures, and writes them as Markdown. */
export class Report {
  private readonly figures: string[][] = [];
  private readonly rates: string[][] = [];

  figure({ measure, result, spread, target, met }: Figure): void {
    this.figures.push([measure, result, spread, target, met ? 'yes' : '**no**']);
  }

  /** The median of each round's ratio, so that only runs close in time are compared. */
  ratio(measure: string, ours: Sample[], theirs: Sample[], atLeast: number): void {
    const ratios = ours.map((each, round) => each.perSecond / (theirs[round]?.perSecond ?? NaN));
    const result = median(ratios);
    this.figure({
      measure,
      result: format(result),
      spread: spread(ratios),
      target: `${atLeast} or more`,
      met: result >= atLeast,
    });
  }

  rate(name: string, samples: Sample[]): void {
    const of = (field: keyof Sample): number[] => samples.map((sample) => sample[field]);
    const cpu = [of('serverCpu'), of('clientCpu')].map((values) => format(median(values)));
    this.rates.push([name, format(median(of('perSecond'))), spread(of('perSecond')), ...cpu]);
  }

  toString(): string {
    const cpu = ['Server CPU, µs a request', 'Client CPU, µs a request'];
    return [
      ...table(['Measure', 'Result', 'Spread', 'Target', 'Met'], this.figures),
      ...table(['Run', 'Requests a second', 'Spread', ...cpu], this.rates),
    ].join('\n\n');
  }
}
