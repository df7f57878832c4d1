// Measures one strategy, in a process of its own so that no other strategy shapes its compiled code.
import { getHeapSpaceStatistics } from 'node:v8';
import { type Allocator, Heap, type Strategy } from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import { buildTrace, type TraceOp } from '@heapsmith/traces';
import { createReplayer, findLongestCall, median, newProgress } from '../driver.js';

export interface Scaling {
  /** Nanoseconds a call, for each count of live blocks: when any block may be replaced, and when only the newest. */
  readonly anyBlock: number[];
  readonly hotBlocks: number[];
  /** Microseconds, for each count of blocks. */
  readonly longestCall: number[];
  readonly garbageBytesPerCall: number;
  /** The heap after a million rounds of large blocks, over the heap after the first thousand. */
  readonly creep: number;
}

const LIVE_COUNTS = [1e3, 1e4, 1e5, 1e6];
const HOT_BLOCKS = 1e3;
const STEPS = 200_000;
const ROUNDS = 7;
const PRIME = 7919;

const name = process.argv[2];
const strategy: Strategy = (await import(`@heapsmith/alloc-${name}`))[name];
const allocator: Allocator = strategy.create(new Heap({ maxBytes: 1 << 30 }));
const { malloc, free, heap } = allocator;
const random = seededRandom(1);
const payloads = new Int32Array(Math.max(...LIVE_COUNTS));
const sizes = Int32Array.from({ length: 1 << 16 }, () => 8 * 2 ** (random() * 6));
const dice = Int32Array.from({ length: STEPS }, () => random() * 2 ** 30);

/** Replaces random blocks among the `count` from `first` on. */
function churn(first: number, count: number, salt: number): void {
  for (let step = 0; step < STEPS; step++) {
    const slot = first + ((dice[step] ^ salt) % count);
    free(payloads[slot]);
    payloads[slot] = malloc(sizes[(step + salt) & 0xffff]);
  }
}

function timeChurn(first: number, count: number, salt: number): number {
  const start = performance.now();
  churn(first, count, salt);
  return ((performance.now() - start) * 1e6) / (2 * STEPS);
}

function measureTime(): Pick<Scaling, 'anyBlock' | 'hotBlocks'> {
  const samples = LIVE_COUNTS.map(() => ({ any: [] as number[], hot: [] as number[] }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, live] of LIVE_COUNTS.entries()) {
      allocator.reset();
      for (let slot = 0; slot < live; slot++) payloads[slot] = malloc(sizes[slot & 0xffff]);
      churn(0, live, 12_345);
      samples[index].any.push(timeChurn(0, live, 54_321));
      churn(live - HOT_BLOCKS, HOT_BLOCKS, 777);
      samples[index].hot.push(timeChurn(live - HOT_BLOCKS, HOT_BLOCKS, 999));
    }
  }
  return {
    anyBlock: samples.map(({ any }) => median(any)),
    hotBlocks: samples.map(({ hot }) => median(hot)),
  };
}

/** Work that an allocator puts off shows when all blocks are freed, in a scattered order, and larger ones are asked for. */
function* freeingAll(count: number): Generator<TraceOp> {
  for (let id = 0; id < count; id++) yield { kind: 'malloc', id, size: 16 + (sizes[id & 0xffff] % 49) };
  for (let step = 0; step < count; step++) yield { kind: 'free', id: (step * PRIME) % count };
  for (let id = 0; id < 100; id++) yield { kind: 'malloc', id, size: 1000 * (id + 1) };
}

/** Found as `compare` finds it, so the machine's own pauses do not count. */
async function measureLongestCall(count: number): Promise<number> {
  const trace = buildTrace('freeing all', freeingAll(count));
  const replayer = createReplayer(trace, {
    allocator,
    bytes: () => heap.bytes,
    progress: newProgress(),
    writes: false,
  });
  allocator.reset();
  replayer.run();
  const longest = await findLongestCall(trace, async () => {
    allocator.reset();
    return replayer.timeCalls();
  });
  return 1e6 * (longest?.seconds ?? Number.NaN);
}

/** The parent gives this process a young generation so large that no collection can hide garbage. */
function measureGarbage(): number {
  const young = (): number =>
    getHeapSpaceStatistics().find((space) => space.space_name === 'new_space')?.space_used_size ?? 0;
  globalThis.gc?.();
  const before = young();
  for (let round = 0; round < 5; round++) churn(0, HOT_BLOCKS, round);
  return (young() - before) / (10 * STEPS);
}

function measureCreep(): number {
  allocator.reset();
  const large = [70_000, 1 << 20, 300_000, 33_000];
  let early = 0;
  for (let round = 1; round <= 1e6; round++) {
    for (let index = 0; index < large.length; index++) payloads[index] = malloc(large[(index + round) & 3]);
    for (let index = 0; index < large.length; index++) free(payloads[(index + (round >> 2)) & 3]);
    if (round === 1000) early = heap.peakBytes;
  }
  return heap.peakBytes / early;
}

const scaling: Scaling = {
  ...measureTime(),
  garbageBytesPerCall: measureGarbage(),
  creep: measureCreep(),
  longestCall: [],
};
for (const count of [...LIVE_COUNTS, 1e7]) scaling.longestCall.push(await measureLongestCall(count));
console.log(JSON.stringify(scaling));
