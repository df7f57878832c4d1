import type { MatataConfig } from '@heapsmith/matata';
import { blockSizesOf, errorBound } from '@heapsmith/matata/internal';

/** How far rounding alone can part the baseline, which sums all rows in float32, from the optimised path. */
export function allowedDifference(rows: number, config?: MatataConfig): number {
  const sizes = blockSizesOf(config);
  return errorBound(rows, sizes) + errorBound(rows, { ...sizes, depth: rows });
}
