import type { Ratio } from '@heapsmith/driver/internal';

/** Such as "1.25 (1.21–1.30)". */
export function formatRatio({ value, low, high }: Ratio): string {
  return `${value.toFixed(2)} (${low.toFixed(2)}–${high.toFixed(2)})`;
}
