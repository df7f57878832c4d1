import { Heap, type Params } from '@heapsmith/heap-core';
import { hex, seededRandom } from '@heapsmith/heap-core/internal';
import { type LoadedStrategy, loadStrategy, type StrategySource } from '../../contenders/strategy/load.js';
import { assertSound } from '../../runners/isolate/validated-pass.js';
import type { TaskContext } from '../../runners/isolate/worker.js';
import { Progress } from '../../runners/progress.js';
import { during, Fault, failureOf, InvalidRun } from '../../verdict/failure.js';

export interface StressOptions {
  readonly trials: number;
  /** The chance, in percent, that a trial allocates and does not free. */
  readonly percentGet: number;
  /** The chance, in percent, that a new block is large. */
  readonly percentLarge: number;
  readonly smallLimit: number;
  readonly largeLimit: number;
  readonly seed: number;
  readonly heapLimit: number;
  /** Check the heap before and after each call. */
  readonly check: boolean;
}

export interface StressReport {
  readonly trials: number;
  /** Processor time so far, less the time taken to make the reports. */
  readonly cpuSeconds: number;
  readonly acquiredBytes: number;
  /** Null when the strategy has no `stats()`. */
  readonly freeBlocks: number | null;
  readonly meanFreeBytes: number | null;
  /** Requests so far that returned NULL. */
  readonly refused: number;
}

interface StressRun extends StressOptions, TaskContext {}

const REPORTS = 10;
const FILL_BYTE = 0xfe;
const FILL_LENGTH = 16;

/** Allocates and frees at random, and reports on the heap at each tenth of the way. */
function runStress(strategy: LoadedStrategy, params: Params, run: StressRun): void {
  const { trials, percentGet, percentLarge, smallLimit, largeLimit, check, progress } = run;
  const heap = new Heap({ maxBytes: run.heapLimit });
  const { bytes } = heap;
  const allocator = strategy.create(heap, params);
  const random = seededRandom(run.seed);
  const between = (low: number, high: number): number => low + Math.floor(random() * (high - low + 1));
  const live: number[] = [];
  let refused = 0;

  function allocate(): void {
    const size = random() * 100 < percentLarge ? between(smallLimit, largeLimit) : between(1, smallLimit);
    const payload = allocator.malloc(size);
    if (payload === 0) {
      refused++;
      return;
    }
    if (!Number.isInteger(payload) || (check && !heap.contains(payload, size))) {
      throw new Fault('bounds', `malloc(${size}) returned ${hex(payload)}, which is not inside the heap`);
    }
    for (let offset = Math.min(size, FILL_LENGTH) - 1; offset >= 0; offset--)
      bytes[payload + offset] = FILL_BYTE;
    live.push(payload);
  }

  /** The last block takes the freed one's place, so that a free costs O(1). */
  function freeAny(): void {
    const index = between(0, live.length - 1);
    allocator.free(live[index]);
    live[index] = live[live.length - 1];
    live.pop();
  }

  let trial = 0;
  let cpuSeconds = 0;
  try {
    // Nothing touches the heap between two calls, so the check after one is also the check before the next.
    if (check) assertSound(allocator);
    for (let report = 1; report <= REPORTS; report++) {
      const start = process.cpuUsage();
      for (const end = Math.ceil((trials * report) / REPORTS); trial < end; trial++) {
        progress[Progress.Op] = trial;
        if (random() * 100 < percentGet) allocate();
        else if (live.length > 0) freeAny();
        if (check) assertSound(allocator);
      }
      const { user, system } = process.cpuUsage(start);
      cpuSeconds += (user + system) / 1e6;
      const stats = allocator.stats?.();
      const freeBlocks = stats?.freeBlocks ?? null;
      const meanFreeBytes = stats ? stats.totalFree / stats.freeBlocks || 0 : null;
      run.report({
        trials: trial,
        cpuSeconds,
        acquiredBytes: heap.size,
        freeBlocks,
        meanFreeBytes,
        refused,
      } satisfies StressReport);
    }
  } catch (error) {
    throw new InvalidRun(during(`trial ${Math.min(trial + 1, trials)}`, failureOf(error, 'the strategy')));
  }
}

let loaded: LoadedStrategy;

export const tasks = {
  async load(source: StrategySource): Promise<void> {
    loaded = await loadStrategy(source);
  },
  run: ({ params, options }: { params: Params; options: StressOptions }, context: TaskContext): void =>
    runStress(loaded, params, { ...options, ...context }),
};
