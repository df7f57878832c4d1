// How a ranking is put into words. Shared by the terminal and the page.
import type { Comparison, RunResult, Summary } from '@heapsmith/driver';
import { formatRatio } from './ratio-text.js';

type Run = Omit<RunResult, 'samples' | 'libcSamples' | 'rounds'>;
export type BestFitRun = NonNullable<Comparison['bestFit']>['traces'][number];

/** Such as "3", or "=3" when it is shared. */
export function formatRank({ rank }: Summary, summary: readonly Summary[]): string {
  return `${summary.filter((row) => row.rank === rank).length > 1 ? '=' : ''}${rank}`;
}

export function listOf(names: readonly string[]): string {
  return new Intl.ListFormat('en-GB').format(names);
}

/** A sentence for each rank that is shared, and for each contender that is also tied with one of a lower rank. */
export function describeTies(summary: readonly Summary[]): string[] {
  return summary.flatMap((row, index) => {
    const namesOf = (rows: readonly Summary[]): string => listOf(rows.map(({ strategy }) => strategy));
    const equals = summary.filter(({ rank }) => rank === row.rank);
    const lower = summary.filter(({ rank, strategy }) => rank > row.rank && row.tiedWith.includes(strategy));
    return [
      ...(equals.length > 1 && row.rank === index + 1
        ? [`${namesOf(equals)} are tied: what lies between them could be noise.`]
        : []),
      ...(lower.length > 0 ? [`${row.strategy} cannot be told from ${namesOf(lower)}.`] : []),
    ];
  });
}

export function formatSeconds(seconds: number): string {
  return seconds < 1 ? `${(1000 * seconds).toPrecision(3)} ms` : `${seconds.toFixed(2)} s`;
}

/** A command's speed and peak memory over libc's, each with its interval. */
export function commandRatios({
  throughputRatio,
  throughputInterval,
  utilization,
  utilizationInterval,
}: Run): [string, string] {
  const { low, high } = utilizationInterval ?? { low: utilization, high: utilization };
  return [
    formatRatio({ value: throughputRatio, ...throughputInterval }),
    formatRatio({ value: 1 / utilization, low: 1 / high, high: 1 / low }),
  ];
}

export function describeCalls(calls: number | undefined): string {
  return calls === undefined
    ? 'Its calls of malloc could not all be counted.'
    : `One run calls malloc and its kin ${calls.toLocaleString('en-US')} times.`;
}

export function describeIndex({ weight, command }: Pick<Comparison, 'weight' | 'command'>): string {
  const [space, speed] = [weight, 1 - weight].map((share) => Number(share.toFixed(6)));
  return command
    ? `Index = 100 × (1 / memory)^${space} × speed^${speed}, so today's allocator has 100.`
    : `Index = 100 × utilization^${space} × min(1, ratio)^${speed}, as a geometric mean over the traces.`;
}

export const BEST_FIT = 'best fit';
export const BEST_FIT_NOTE =
  'Best fit is a model that spends no bytes on metadata. It shows about how much space is left to gain, and can be beaten.';

export function bestFitOf({ bestFit }: Pick<Comparison, 'bestFit'>, trace: string): BestFitRun | undefined {
  return bestFit?.traces.find((run) => run.trace === trace);
}
