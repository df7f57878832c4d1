import { filterOps } from './build.js';
import { Op, type Trace } from './trace.js';

/**
 * The trace without what a C driver may not read: alignments, free(NULL) and blocks of size 0.
 * Peak and live bytes stay the same. Its warnings say what was left out.
 */
export function portableTrace(trace: Trace): Trace {
  const { kinds, ids, sizes } = trace;
  const kept = filterOps(trace, (op) => (kinds[op] === Op.Free ? ids[op] : sizes[op]) > 0);
  const dropped = kinds.length - kept.kinds.length;
  let aligned = 0;
  for (let op = 0; op < kept.kinds.length; op++) {
    if (kept.kinds[op] !== Op.AlignedAlloc) continue;
    kept.kinds[op] = Op.Malloc;
    kept.alignShifts[op] = 0;
    aligned++;
  }
  const warnings: string[] = [];
  if (aligned > 0) warnings.push(`Alignments were left out (${aligned}).`);
  if (dropped > 0) warnings.push(`Ops on NULL or on 0 bytes were left out (${dropped}).`);
  return { ...kept, warnings };
}
