// Shared by the terminal and the page.
import type { Interval } from '@heapsmith/driver';

export interface Ratio extends Interval {
  readonly value: number;
}

function digits(ratio: number): string {
  return ratio < 0.1 ? ratio.toPrecision(2) : ratio.toFixed(ratio < 100 ? 2 : 0);
}

export function formatTimes(ratio: number): string {
  return `${digits(ratio)}×`;
}

/** Such as "1.21–1.30"; empty for a ratio that is exact. */
export function formatInterval({ low, high }: Interval): string {
  return low === high ? '' : `${digits(low)}–${digits(high)}`;
}

/** Such as "1.25× (1.21–1.30)". */
export function formatRatio(ratio: Ratio): string {
  const interval = formatInterval(ratio);
  return formatTimes(ratio.value) + (interval && ` (${interval})`);
}

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
