import { Kind, type Workload } from '../../workloads/workload.js';
import type { ReplaySetup } from '../heap-map/replays.js';
import { newProgress } from '../progress.js';

const PAGE_BYTES = 4096;

/** A pass that the replayer has logged, as an allocator that repeats it. Its heap starts a page above NULL. */
export function playback(workload: Workload, log: Int32Array): ReplaySetup {
  const lo = PAGE_BYTES;
  let op = -1;
  const size = (): number => log[2 * op + 1] ?? 0;
  function next(): number {
    for (op++; workload.kinds[op] === Kind.Write; ) op++;
    return log[2 * op] < 0 ? 0 : lo + log[2 * op];
  }
  return {
    workload,
    progress: newProgress(),
    allocator: { malloc: next, free: next, realloc: next, alignedAlloc: next },
    heap: {
      lo,
      pageSize: PAGE_BYTES,
      get size(): number {
        return size();
      },
      get peakBytes(): number {
        return size();
      },
      get hi(): number {
        return lo + size() - 1;
      },
      contains: (address: number, bytes: number): boolean => address >= lo && address + bytes <= lo + size(),
    },
  };
}
