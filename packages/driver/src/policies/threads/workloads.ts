import type { StampedBlocks } from './stamps.js';

/** What one thread of a workload works with. */
export interface Crew {
  readonly thread: number;
  readonly threads: number;
  readonly blocks: StampedBlocks;
  /** One request size and one random word for each step. */
  readonly sizes: Int32Array;
  readonly dice: Int32Array;
  /** Shared: a row of `rowLength` payloads for each thread. When all are done, it holds every live block. */
  readonly table: Int32Array;
  readonly rowLength: number;
  /** Shared: `SIGNAL_WORDS` for each thread. */
  readonly signals: Int32Array;
}

/** A cache line, so that threads do not slow each other by signalling. */
export const SIGNAL_WORDS = 16;
/** Progress is published once in this many steps: an atomic store costs more than a malloc. */
const BATCH = 64;
const WINDOW = 1024;
/** Tries before sleeping. Waking a thread takes longer than a batch, and would be charged to the allocator. */
const SPINS = 2000;

/** Allocates a block at each step. At every fourth, an even thread frees the next thread's oldest, if it has one. */
function standard({ thread, threads, blocks, sizes, table, rowLength, signals }: Crew): number {
  const next = (thread + 1) % threads;
  let published = 0;
  let freed = 0;
  for (let step = 0; step < sizes.length; step++) {
    table[thread * rowLength + step] = blocks.allocate(sizes[step]);
    if (step % BATCH === BATCH - 1) Atomics.store(signals, thread * SIGNAL_WORDS, step + 1);
    if (thread % 2 !== 0 || step % 4 !== 0) continue;
    if (freed === published) published = Atomics.load(signals, next * SIGNAL_WORDS);
    if (freed === published) continue;
    blocks.release(table[next * rowLength + freed]);
    table[next * rowLength + freed++] = 0;
  }
  return sizes.length + freed;
}

function noFree({ thread, blocks, sizes, table, rowLength }: Crew): number {
  for (let step = 0; step < sizes.length; step++)
    table[thread * rowLength + step] = blocks.allocate(sizes[step]);
  return sizes.length;
}

/** Replaces one of the thread's own blocks at each step: a random one, or the oldest. */
function ownFree(
  { thread, blocks, sizes, dice, table, rowLength }: Crew,
  takesOldest: boolean = false,
): number {
  let calls = sizes.length;
  for (let step = 0; step < sizes.length; step++) {
    const at = thread * rowLength + ((takesOldest ? step : dice[step]) & (WINDOW - 1));
    if (table[at] !== 0) {
      blocks.release(table[at]);
      calls++;
    }
    table[at] = blocks.allocate(sizes[step]);
  }
  return calls;
}

function waitFor(signals: Int32Array, thread: number, step: number): void {
  const index = thread * SIGNAL_WORDS;
  for (let spin = 0; ; spin++) {
    const seen = Atomics.load(signals, index);
    if (seen >= step) return;
    if (spin >= SPINS) Atomics.wait(signals, index, seen);
  }
}

/** Even threads allocate into a ring, and the next thread frees from it. A thread with no partner does both. */
function producerConsumer(crew: Crew): number {
  const { thread, threads, blocks, sizes, table, rowLength, signals } = crew;
  const partner = thread ^ 1;
  if (partner >= threads) return ownFree(crew, true);
  const isProducer = thread % 2 === 0;
  const ring = (thread & ~1) * rowLength;
  for (let start = 0; start < sizes.length; start += BATCH) {
    const end = Math.min(start + BATCH, sizes.length);
    waitFor(signals, partner, isProducer ? end - WINDOW : end);
    for (let step = start; step < end; step++) {
      const at = ring + (step & (WINDOW - 1));
      if (!isProducer) blocks.release(table[at]);
      table[at] = isProducer ? blocks.allocate(sizes[step]) : 0;
    }
    Atomics.store(signals, thread * SIGNAL_WORDS, end);
    Atomics.notify(signals, thread * SIGNAL_WORDS);
  }
  return sizes.length;
}

/** All threads swap blocks of 12 to 1,024 bytes through one table, and resize or free what they draw. */
function stress({ blocks, sizes, dice, table }: Crew): number {
  let calls = 0;
  let held = 0;
  for (let step = 0; step < sizes.length; step++) {
    const size = Math.max(12, (sizes[step] >> ((dice[step] >> 12) & 3)) & -4);
    if (held !== 0 && (dice[step] & 0x70000) !== 0) {
      blocks.release(held);
      held = 0;
      calls++;
    }
    const payload = held === 0 ? blocks.allocate(size) : blocks.resize(held, size);
    held = Atomics.exchange(table, dice[step] & (WINDOW - 1), payload);
    calls++;
  }
  if (held !== 0) blocks.release(held);
  return calls + Number(held !== 0);
}

export type ThreadWorkloadName = 'standard' | 'no-free' | 'own-free' | 'producer-consumer' | 'stress';

interface ThreadWorkload {
  /** Returns the number of allocator calls made. */
  run(crew: Crew): number;
  rowLength(steps: number): number;
}

export const threadWorkloads: Readonly<Record<ThreadWorkloadName, ThreadWorkload>> = {
  standard: { run: standard, rowLength: (steps) => steps },
  'no-free': { run: noFree, rowLength: (steps) => steps },
  'own-free': { run: ownFree, rowLength: () => WINDOW },
  'producer-consumer': { run: producerConsumer, rowLength: () => WINDOW },
  stress: { run: stress, rowLength: () => WINDOW },
};
