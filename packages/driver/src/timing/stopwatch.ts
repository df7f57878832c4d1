import type { Heap, Params } from '@heapsmith/heap-core';
import type { Valid } from '../evaluator.js';
import { during, Fault, failureOf, InvalidRun } from '../failure.js';
import { runProgram } from '../programs/catalog.js';
import { Progress } from '../progress.js';
import { createAllocator, type DrivenAllocator, type LoadedStrategy } from '../strategy/load.js';
import { ableToAlign } from '../strategy/over-aligning.js';
import { runValidatedPass } from '../validation/validated-pass.js';
import { isProgram, type Workload } from '../workload.js';
import { PassChecker } from './pass-checker.js';
import { createReplayer, type TimedCalls } from './replayer.js';

export interface StopwatchSetup {
  readonly heap: Heap;
  readonly params: Params;
  readonly progress: Int32Array;
  /** The validated pass. With it, the addresses of each timed pass are checked. */
  readonly validated?: Valid;
  /** Time the trace's write ops too. */
  readonly writes?: boolean;
  /** Make a new allocator for each pass, even if it has `reset`. */
  readonly recreate?: boolean;
}

/** If this pass fails, or does not repeat the first, the caller should try again with `recreate`. */
export const FIRST_PASS_AFTER_RESET = 2;
/** In a pass this long, refilling the caches is too small a part to be worth a pass of its own. */
const LONG_PASS_MS = 20;
/** Of this many short passes in a row, one is likely to fall within a time slice. */
const LEAST_SHORT_PASSES = 3;
/** A pass this long is slow in itself, and not because its thread was descheduled once. */
const SURELY_LONG_PASS_MS = 100;
/** Enough to catch a realloc that stops copying, without a second full pass over every byte. */
const LAST_PASS_EDGE_BYTES = 16;

/** Times passes of one allocator over one workload. Each starts on an empty heap, emptied off the clock. */
export class Stopwatch {
  readonly #strategy: LoadedStrategy;
  readonly #workload: Workload;
  readonly #setup: StopwatchSetup;
  readonly #run: () => void;
  readonly #opCount: number;
  readonly #checker: PassChecker | undefined;
  #allocator: DrivenAllocator;
  #isUsed: boolean = false;
  #passes: number = 0;

  constructor(strategy: LoadedStrategy, workload: Workload, setup: StopwatchSetup) {
    const { heap, progress, writes = false } = setup;
    this.#strategy = strategy;
    this.#workload = workload;
    this.#setup = setup;
    this.#allocator = this.#create();
    if (isProgram(workload)) {
      this.#run = (): void => runProgram(workload, heap, this.#allocator);
      this.#opCount = workload.kinds.length;
    } else {
      const replayer = createReplayer(workload, {
        allocator: this.#timedCalls(),
        bytes: heap.bytes,
        progress,
        writes,
      });
      this.#run = replayer.run;
      this.#opCount = replayer.opCount;
      if (setup.validated) this.#checker = new PassChecker(workload, replayer, progress, setup.validated);
    }
  }

  /**
   * Ops a second over the passes that fit in `milliseconds`. The first only refills the caches, unless it
   * is long. `sample` in native/replayer.c follows the same rule.
   */
  sample(milliseconds: number): number {
    let spent = this.#timePass();
    let passes = 1;
    if (spent < LONG_PASS_MS) {
      const deadline = performance.now() + milliseconds;
      spent = passes = 0;
      do {
        spent += this.#timePass();
        passes++;
      } while (performance.now() < deadline);
    }
    return (1000 * this.#opCount * passes) / spent;
  }

  /**
   * Ops a second in the fastest of a few passes, which last `milliseconds` at least. A mean over so few would
   * fall a hundredfold whenever the thread is descheduled.
   */
  fastest(milliseconds: number): number {
    const deadline = performance.now() + milliseconds;
    let least = this.#timePass();
    for (let passes = 1; least < SURELY_LONG_PASS_MS; passes++) {
      const needed = least < LONG_PASS_MS ? LEAST_SHORT_PASSES : 2;
      if (passes >= needed && performance.now() >= deadline) break;
      least = Math.min(least, this.#timePass());
    }
    return (1000 * this.#opCount) / least;
  }

  /** Validates one more pass, which shows damage to contents that began during the timed ones. */
  finish(): void {
    const { heap, progress } = this.#setup;
    try {
      const allocator = this.#emptyAllocator();
      runValidatedPass(this.#workload, { heap, allocator, progress, edgeBytes: LAST_PASS_EDGE_BYTES });
    } catch (error) {
      throw new InvalidRun(during('after the timed passes', failureOf(error, 'the strategy')));
    }
  }

  #timePass(): number {
    const { heap, progress } = this.#setup;
    progress[Progress.Pass] = ++this.#passes;
    try {
      const allocator = this.#emptyAllocator();
      const start = performance.now();
      this.#run();
      const elapsed = performance.now() - start;
      const isTrialOfReset = this.#passes === FIRST_PASS_AFTER_RESET && this.#resets;
      if (isTrialOfReset && this.#checker?.isRepeat === false)
        throw new Fault('result', 'reset() left state behind');
      this.#checker?.check(heap, allocator.alignment);
      return elapsed;
    } catch (error) {
      throw new InvalidRun(during(`in timed pass ${this.#passes}`, failureOf(error, 'the strategy')));
    }
  }

  /** V8 folds a strategy's closure constants only while it has been opened once in the isolate. */
  get #resets(): boolean {
    return this.#allocator.reset !== undefined && !this.#setup.recreate;
  }

  #create(): DrivenAllocator {
    const { heap, params } = this.#setup;
    heap.reset();
    return ableToAlign(heap, createAllocator(this.#strategy, heap, params), this.#workload);
  }

  #emptyAllocator(): DrivenAllocator {
    this.#setup.progress[Progress.Op] = -1;
    if (!this.#isUsed) {
      this.#isUsed = true;
      return this.#allocator;
    }
    if (this.#resets) this.#allocator.reset?.();
    else this.#allocator = this.#create();
    return this.#allocator;
  }

  /** One object for all the passes: the allocator itself, or calls that follow it as it is replaced. */
  #timedCalls(): TimedCalls {
    // `ableToAlign` has seen to it that alignedAlloc exists where the trace needs it.
    const current = (): TimedCalls => this.#allocator as TimedCalls;
    if (this.#resets) return current();
    return {
      malloc: (size: number): number => current().malloc(size),
      free: (payload: number): void => current().free(payload),
      realloc: (payload: number, size: number): number => current().realloc(payload, size),
      alignedAlloc: (alignment: number, size: number): number => current().alignedAlloc(alignment, size),
    };
  }
}
