import { Kind, type Workload } from '../../workloads/workload.js';
import type { Detail, Schedule } from './types.js';

/** Up to `count` evenly spaced numbers of ops, of which the last is all of them. */
function evenStops(ops: number, count: number): number[] {
  const length = Math.min(ops, count);
  return Array.from({ length }, (_, index) => Math.round(((index + 1) * ops) / length));
}

export function scheduleOf({ kinds, ids, sizes, idCount }: Workload, detail: Detail): Schedule {
  const points = evenStops(kinds.length, detail.points);
  const blockSizes = new Int32Array(idCount);
  let op = 0;
  let liveBytes = 0;
  let peakBytes = 0;
  let opsAtPeak = 1;
  const live = points.map((end) => {
    let most = 0;
    for (; op < end; op++) {
      if (kinds[op] !== Kind.Write) {
        liveBytes += sizes[op] - blockSizes[ids[op]];
        blockSizes[ids[op]] = sizes[op];
      }
      most = Math.max(most, liveBytes);
      // Of equal peaks the last, as the heap has had the longest to fragment.
      if (liveBytes < peakBytes) continue;
      peakBytes = liveBytes;
      opsAtPeak = op + 1;
    }
    return most;
  });
  const frames = [...new Set([...evenStops(kinds.length, detail.frames - 1), opsAtPeak])];
  frames.sort((a, b) => a - b);
  return { points, live, frames, peakFrame: frames.indexOf(opsAtPeak) };
}
