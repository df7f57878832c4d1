import { during, Fault, failureOf, InvalidRun } from '../../verdict/failure.js';
import { runProgram } from '../../workloads/programs/catalog.js';
import { isProgram } from '../../workloads/workload.js';
import type { SlowestOp } from '../longest-call.js';
import { Progress } from '../progress.js';
import { type Job, SECOND_LOOK_EDGE_BYTES, type Validation } from '../runner.js';
import { ableToAlign } from './emulation.js';
import type { Factory, Instance } from './instance.js';
import { PassChecker } from './pass-checker.js';
import { createReplayer, type Replayer, type TimedCalls } from './replayer.js';
import { runValidatedPass } from './validated-pass.js';

export interface TimingJob extends Job {
  /** With it, the addresses of each timed pass are checked. */
  readonly validated?: Validation;
  /** Make a new allocator for each pass, even if the old one could be emptied. */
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

/** Times passes of one allocator over one workload. Each starts on an empty heap, emptied off the clock. */
export class Stopwatch {
  /** The allocator does not reuse what is freed, so the caller should try again with `recreate`. */
  isSpent: boolean = false;
  readonly #factory: Factory;
  readonly #job: TimingJob;
  readonly #progress: Int32Array;
  /** A live program has one only once its recorded calls are timed singly. */
  #replayer: Replayer | undefined;
  readonly #checker: PassChecker | undefined;
  #instance: Instance;
  #passes: number = 0;

  constructor(factory: Factory, job: TimingJob, progress: Int32Array) {
    const { workload, validated } = job;
    this.#factory = factory;
    this.#job = job;
    this.#progress = progress;
    this.#instance = this.#create();
    if (isProgram(workload)) return;
    this.#replayer = this.#createReplayer();
    if (validated) this.#checker = new PassChecker(workload, this.#replayer, progress, validated);
  }

  /**
   * Ops a second over the passes that fit in `milliseconds`. The first only refills the caches, unless it
   * is long. `sample` in native/replayer/measure.c follows the same rule.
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
      } while (performance.now() < deadline && !this.isSpent);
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

  timeCalls(): SlowestOp | undefined {
    let slowest: SlowestOp | undefined;
    this.#timePass(() => {
      this.#replayer ??= this.#createReplayer();
      slowest = this.#replayer.timeCalls();
    });
    return this.isSpent ? undefined : slowest;
  }

  /** Validates one more pass, which shows damage to contents that began during the timed ones. */
  finish(): void {
    if (this.isSpent) return;
    try {
      const pass = { ...this.#emptyInstance(), progress: this.#progress, edgeBytes: SECOND_LOOK_EDGE_BYTES };
      runValidatedPass(this.#job.workload, pass);
    } catch (error) {
      throw new InvalidRun(during('after the timed passes', failureOf(error, 'the allocator')));
    }
  }

  get #opCount(): number {
    return this.#replayer?.opCount ?? this.#job.workload.kinds.length;
  }

  #createReplayer(): Replayer {
    const { workload, writes = false } = this.#job;
    const bytes = (): Uint8Array => this.#instance.heap.bytes;
    return createReplayer(workload, {
      allocator: this.#timedCalls(),
      bytes,
      progress: this.#progress,
      writes,
    });
  }

  #timePass(instead?: () => void): number {
    const { workload } = this.#job;
    const pass = this.#passes + 1;
    this.#progress[Progress.Pass] = pass;
    try {
      const { heap, allocator } = this.#emptyInstance();
      this.#passes = pass;
      const start = performance.now();
      if (instead) instead();
      else if (isProgram(workload)) runProgram(workload, heap, allocator);
      else this.#replayer?.run();
      const elapsed = performance.now() - start;
      this.#checkPass();
      return elapsed;
    } catch (error) {
      throw new InvalidRun(during(`in timed pass ${pass}`, failureOf(error, 'the allocator')));
    }
  }

  #checkPass(): void {
    const { heap, allocator, isUnresettable } = this.#instance;
    if (isUnresettable) {
      this.isSpent = this.#isKept && Boolean(this.#checker?.isSpent);
      return;
    }
    if (this.#passes === FIRST_PASS_AFTER_RESET && this.#isKept && this.#checker?.isRepeat === false)
      throw new Fault('result', 'reset() left state behind');
    this.#checker?.check(heap, allocator.alignment);
  }

  /** V8 folds a strategy's closure constants only while it has been opened once in the isolate. */
  get #isKept(): boolean {
    const { allocator, isUnresettable } = this.#instance;
    return Boolean(allocator.reset ?? isUnresettable) && !this.#job.recreate;
  }

  #create(): Instance {
    const instance = this.#factory.create(this.#job, 'time');
    return { ...instance, allocator: ableToAlign(instance.heap, instance.allocator, this.#job.workload) };
  }

  #emptyInstance(): Instance {
    this.#progress[Progress.Op] = -1;
    if (this.#passes === 0) return this.#instance;
    if (!this.#isKept) this.#instance = this.#create();
    else if (this.#instance.isUnresettable) this.#replayer?.freeLeftovers();
    else this.#instance.allocator.reset?.();
    return this.#instance;
  }

  /** One object for all the passes: the allocator itself, or calls that follow it as it is replaced. */
  #timedCalls(): TimedCalls {
    // `ableToAlign` has seen to it that alignedAlloc exists where the trace needs it.
    const current = (): TimedCalls => this.#instance.allocator as TimedCalls;
    if (this.#isKept) return current();
    return {
      malloc: (size: number): number => current().malloc(size),
      free: (payload: number): void => current().free(payload),
      realloc: (payload: number, size: number): number => current().realloc(payload, size),
      alignedAlloc: (alignment: number, size: number): number => current().alignedAlloc(alignment, size),
    };
  }
}
