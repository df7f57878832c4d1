// A pass that the replayer has logged, as an allocator that repeats it, so that its heap can be mapped.
import { Kind, type Workload } from '../../workloads/workload.js';
import type { ReplaySetup } from '../heap-map/replays.js';
import { newProgress } from '../progress.js';

const PAGE_BYTES = 4096;
/** The heap starts a page above NULL. */
const LO: number = PAGE_BYTES;

const pageOf = (address: number): number => Math.floor(address / PAGE_BYTES);

/**
 * Mappings can lie anywhere. This changes `addresses` so that the pages that ever hold a payload lie side by side,
 * in their order, and returns where they end.
 */
function pack(addresses: Float64Array, sizes: Int32Array, ops: readonly number[]): number {
  let [shift, nextPage] = [0, 0];
  for (const op of ops.toSorted((a, b) => addresses[a] - addresses[b])) {
    shift += Math.max(0, pageOf(addresses[op]) - nextPage);
    nextPage = Math.max(nextPage, pageOf(addresses[op] + sizes[op] - 1) + 1);
    addresses[op] += LO - shift * PAGE_BYTES;
  }
  return LO + (nextPage - shift) * PAGE_BYTES;
}

/** The log does not say which pages are mapped. Those with a payload are, and the rest are taken to be the lowest. */
function heldPages(live: Iterable<readonly [address: number, size: number]>, heldBytes: number): Set<number> {
  const pages = new Set<number>();
  for (const [address, size] of live) {
    for (let page = pageOf(address); size > 0 && page <= pageOf(address + size - 1); page++) pages.add(page);
  }
  for (let page = pageOf(LO); pages.size * PAGE_BYTES < heldBytes; page++) pages.add(page);
  return pages;
}

/** `log` is the Replayer's, and `start` is where the pool or the break began. */
export function playback(workload: Workload, log: Float64Array, start: number): ReplaySetup {
  const { kinds, ids, sizes } = workload;
  const addresses = Float64Array.from(kinds, (_, op) => log[2 * op]);
  const placing = [...kinds.keys()].filter((op) => kinds[op] !== Kind.Write && sizes[op] > 0);
  const isOneStretch = placing.every(
    (op) => addresses[op] >= start && addresses[op] + sizes[op] <= start + log[2 * op + 1],
  );
  if (isOneStretch) for (const op of placing) addresses[op] += LO - start;
  const end = isOneStretch ? 0 : pack(addresses, sizes, placing);

  const live = new Map<number, readonly [number, number]>();
  let held: Set<number> | undefined;
  let op = -1;
  const size = (): number => log[2 * op + 1] ?? 0;
  function next(): number {
    for (op++; kinds[op] === Kind.Write; ) op++;
    held = undefined;
    if (!isOneStretch) live.set(ids[op], [addresses[op], sizes[op]]);
    return sizes[op] > 0 ? addresses[op] : 0;
  }
  return {
    workload,
    progress: newProgress(),
    allocator: { malloc: next, free: next, realloc: next, alignedAlloc: next },
    heap: {
      lo: LO,
      pageSize: PAGE_BYTES,
      get size(): number {
        return size();
      },
      get peakBytes(): number {
        return size();
      },
      get hi(): number {
        return Math.max(end, LO + Math.ceil(size() / PAGE_BYTES) * PAGE_BYTES) - 1;
      },
      sbrk: (): number => LO + (isOneStretch ? size() : 0),
      contains(address: number): boolean {
        // The validator has passed every block, so only the pages around them are in question.
        if (address === addresses[op] && sizes[op] > 0) return true;
        held ??= heldPages(live.values(), size());
        return held.has(pageOf(address));
      },
    },
  };
}
