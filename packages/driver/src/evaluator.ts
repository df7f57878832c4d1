import { Heap, type Params } from '@heapsmith/heap-core';
import { during, type Failure, failureOf, InvalidRun } from './failure.js';
import { runProgram } from './programs/catalog.js';
import { newProgress, Progress } from './progress.js';
import { createAllocator, type LoadedStrategy } from './strategy/load.js';
import { ableToAlign } from './strategy/over-aligning.js';
import { Stopwatch } from './timing/stopwatch.js';
import { AuditedHeap } from './validation/audited-heap.js';
import { assertSound, runValidatedPass } from './validation/validated-pass.js';
import { utilizationOf } from './verdict/score.js';
import { defaultHeapLimit, isProgram, type LiveProgram, type Workload } from './workload.js';

export interface EvaluatorOptions {
  readonly heapLimit?: number;
  /** Verify only this many bytes at each end of a block. Default: every byte. */
  readonly edgeBytes?: number;
  /** Run the strategy's `check()` after every op, and not only at the end. */
  readonly check?: boolean;
  /** Where to tell a watchdog which op is under way. */
  readonly progress?: Int32Array;
}

export interface Invalid {
  readonly valid: false;
  readonly failure: Failure;
}
export interface Valid {
  readonly valid: true;
  readonly heapBytes: number;
  readonly utilization: number;
  /** Whether the strategy's own checker ran after every op. */
  readonly checked: boolean;
  /** A hash of the addresses returned, by which a timed pass shows that it is the same. */
  readonly digest: number;
}

export type Validation = Valid | Invalid;
export type Timing = { readonly valid: true; readonly opsPerSec: number } | Invalid;

function kept<H extends Heap>(heaps: Map<number, H>, limit: number, make: () => H): H {
  const heap = heaps.get(limit) ?? make();
  heaps.set(limit, heap);
  return heap;
}

/** Validates and times one strategy on the calling thread, reusing its heaps. It cannot stop a hang. */
export class Evaluator {
  readonly #strategy: LoadedStrategy;
  readonly #options: EvaluatorOptions;
  readonly #progress: Int32Array;
  readonly #auditedHeaps = new Map<number, AuditedHeap>();
  readonly #timingHeaps = new Map<number, Heap>();

  constructor(strategy: LoadedStrategy, options: EvaluatorOptions = {}) {
    this.#strategy = strategy;
    this.#options = options;
    this.#progress = options.progress ?? newProgress();
  }

  validate(workload: Workload, params: Params = {}): Validation {
    const limit = this.#options.heapLimit ?? defaultHeapLimit(workload);
    const heap = kept(this.#auditedHeaps, limit, () => new AuditedHeap(limit));
    try {
      const { checked, digest } = this.#validateCalls(heap, workload, params);
      const heapBytes = heap.peakBytes;
      if (isProgram(workload)) this.#runLive(heap, workload, params);
      return {
        valid: true,
        heapBytes,
        utilization: utilizationOf(workload.peakBytes, heapBytes),
        checked,
        digest,
      };
    } catch (error) {
      return this.#invalid(error);
    }
  }

  /**
   * A quick figure, for ranking configurations. An isolate that has created many allocators no longer
   * folds their constants, so `compare` measures more.
   */
  time(workload: Workload, params: Params = {}, milliseconds: number = 5): Timing {
    const limit = this.#options.heapLimit ?? defaultHeapLimit(workload);
    const heap = kept(this.#timingHeaps, limit, () => new Heap({ maxBytes: limit }));
    try {
      const setup = { heap, params, progress: this.#progress };
      return { valid: true, opsPerSec: new Stopwatch(this.#strategy, workload, setup).fastest(milliseconds) };
    } catch (error) {
      return this.#invalid(error);
    }
  }

  #validateCalls(heap: AuditedHeap, workload: Workload, params: Params): Pick<Valid, 'checked' | 'digest'> {
    const { edgeBytes, check } = this.#options;
    const progress = this.#progress;
    progress[Progress.Op] = -1;
    heap.recycle();
    const allocator = ableToAlign(heap, createAllocator(this.#strategy, heap, params), workload);
    function afterOp(): void {
      heap.audit();
      if (check) assertSound(allocator);
    }
    const digest = runValidatedPass(workload, { heap, allocator, progress, edgeBytes, afterOp });
    return { checked: Boolean(check && allocator.check), digest };
  }

  #runLive(heap: AuditedHeap, program: LiveProgram, params: Params): void {
    const progress = this.#progress;
    heap.recycle();
    const allocator = createAllocator(this.#strategy, heap, params);
    function returned(payload: number): number {
      progress[Progress.Beat]++;
      return payload;
    }
    try {
      runProgram(program, heap, {
        alignment: allocator.alignment,
        malloc: (size) => returned(allocator.malloc(size)),
        realloc: (payload, size) => returned(allocator.realloc(payload, size)),
        free(payload: number): void {
          allocator.free(payload);
          progress[Progress.Beat]++;
        },
      });
      heap.audit();
    } catch (error) {
      throw new InvalidRun(during('in the live run', failureOf(error, 'the strategy')));
    }
  }

  #invalid(error: unknown): Invalid {
    // A failed run may have damaged a heap's header.
    this.#auditedHeaps.clear();
    this.#timingHeaps.clear();
    return { valid: false, failure: failureOf(error, 'create()') };
  }
}
