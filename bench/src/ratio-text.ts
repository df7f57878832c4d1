import type { Ratio } from '@heapsmith/driver/internal';

/** Such as "1.25 (1.21–1.30)"; `unit` follows the value. */
export function formatRatio({ value, low, high }: Ratio, unit: string = ''): string {
  return `${value.toFixed(2)}${unit} (${low.toFixed(2)}–${high.toFixed(2)})`;
}
