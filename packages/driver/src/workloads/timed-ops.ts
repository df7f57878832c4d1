import { Kind, type Workload } from './workload.js';

/** The ops of a timed pass. The JavaScript and the C replayer both run from these arrays. */
export interface TimedOps {
  readonly kinds: Uint8Array;
  readonly ids: Int32Array;
  /** An aligned request's size is here too; its alignment is in `alignShifts`. */
  readonly sizes: Int32Array;
  readonly alignShifts: Uint8Array;
  /** Each op's index in the workload. */
  readonly origins: Int32Array;
}

export function timedOps(workload: Workload, withWrites: boolean): TimedOps {
  const { kinds, ids, sizes, alignShifts } = workload;
  const all = new Int32Array(kinds.length);
  let count = 0;
  for (let op = 0; op < kinds.length; op++) if (withWrites || kinds[op] !== Kind.Write) all[count++] = op;
  const origins = all.subarray(0, count);
  if (count === kinds.length) return { kinds, ids, sizes, alignShifts, origins };
  function pick<A extends Uint8Array | Int32Array>(column: A): A {
    const picked = column.slice(0, count) as A;
    for (let op = 0; op < count; op++) picked[op] = column[origins[op]];
    return picked;
  }
  return { kinds: pick(kinds), ids: pick(ids), sizes: pick(sizes), alignShifts: pick(alignShifts), origins };
}
