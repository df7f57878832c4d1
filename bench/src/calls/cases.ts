// Each case keeps LIVE blocks, and its batch replaces every one of them in a shuffled order.
import { type Allocator, allocArray, freeArray, withDebug } from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';

/** Also the steps in a batch, since one step takes less time than reading the clock. */
export const LIVE = 1000;
/** So many that the processor cannot learn them by heart. */
const DRAWS: number = 1 << 16;

type Batch = () => void;
type Step = (slot: number, size: number) => void;

const random: () => number = seededRandom(1);
const order: number[] = Array.from({ length: LIVE }, (_, slot) => ({ slot, key: random() }))
  .sort((a, b) => a.key - b.key)
  .map(({ slot }) => slot);

/** Sizes are log-uniform. */
function batchOf(least: number, most: number, step: Step): Batch {
  const sizes = Int32Array.from({ length: DRAWS }, () => least * (most / least) ** random());
  let drawn = 0;
  return (): void => {
    for (let at = 0; at < LIVE; at++) step(order[at], sizes[drawn++ & (DRAWS - 1)]);
  };
}

function granted(payload: number): number {
  if (payload === 0) throw new Error('The heap is full.');
  return payload;
}

function replacing({ malloc, free }: Allocator): Step {
  const payloads = new Int32Array(LIVE);
  return (slot: number, size: number): void => {
    free(payloads[slot]);
    payloads[slot] = granted(malloc(size));
  };
}

export const cases: Readonly<Record<string, (allocator: Allocator) => Batch>> = {
  'free, malloc': (allocator: Allocator): Batch => batchOf(8, 512, replacing(allocator)),
  'free, malloc of 4 to 64 KiB': (allocator: Allocator): Batch => batchOf(4096, 65536, replacing(allocator)),
  'free, calloc'({ calloc, free }: Allocator): Batch {
    const payloads = new Int32Array(LIVE);
    return batchOf(8, 512, (slot, size) => {
      free(payloads[slot]);
      payloads[slot] = granted(calloc(1, size));
    });
  },
  'free, alignedAlloc at 64'({ alignedAlloc, free }: Allocator): Batch {
    const payloads = new Int32Array(LIVE);
    return batchOf(8, 512, (slot, size) => {
      free(payloads[slot]);
      payloads[slot] = granted(alignedAlloc(64, size));
    });
  },
  realloc({ realloc }: Allocator): Batch {
    const payloads = new Int32Array(LIVE);
    return batchOf(8, 512, (slot, size) => {
      payloads[slot] = granted(realloc(payloads[slot], size));
    });
  },
  'freeArray, allocArray'(allocator: Allocator): Batch {
    const arrays = Array.from({ length: LIVE }, () => allocArray(allocator, Float32Array, 1));
    return batchOf(8, 512, (slot, size) => {
      freeArray(allocator, arrays[slot]);
      arrays[slot] = allocArray(allocator, Float32Array, size >> 2);
    });
  },
  'free, malloc under withDebug': (allocator: Allocator): Batch =>
    batchOf(8, 512, replacing(withDebug(allocator))),
};
