import { type NativeAllocator, NativeTimer } from '../native/native-timer.js';
import type { Workload } from '../workload.js';
import type { Entrant, HeapUse } from './entrant.js';

/** A native allocator. Its footprint is measured only when it is shown as a peer; where that cannot be done, it is 0. */
export function nativeEntrant(
  allocator: NativeAllocator,
  options: { peers?: boolean; writes?: boolean },
): Entrant {
  const { peers = false, writes = false } = options;
  return {
    label: allocator.name,
    params: {},
    peer: true,
    async measureHeap(workload: Workload): Promise<HeapUse> {
      const growth = peers ? await NativeTimer.footprint(allocator, workload) : undefined;
      // Pages that were resident before the pass can hold some of the payload.
      return { heapBytes: growth === undefined ? 0 : Math.max(growth, workload.peakBytes), checked: false };
    },
    openTimer: (workload: Workload) => NativeTimer.open(allocator, workload, writes),
    close: async (): Promise<void> => {},
  };
}
