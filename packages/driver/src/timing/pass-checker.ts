import { Heap } from '@heapsmith/heap-core';
import type { Valid } from '../evaluator.js';
import { Fault } from '../failure.js';
import { Progress } from '../progress.js';
import { digested, runValidatedPass } from '../validation/validated-pass.js';
import type { Workload } from '../workload.js';
import type { Replayer } from './replayer.js';

function bytesOf(words: Int32Array): Buffer {
  return Buffer.from(words.buffer, words.byteOffset, words.byteLength);
}

/**
 * Checks, off the clock, the addresses that each timed pass returned. A pass that repeats the one before,
 * or the validated one, is only compared with it; any other goes through the Validator.
 */
export class PassChecker {
  readonly #workload: Workload;
  readonly #replayer: Replayer;
  readonly #progress: Int32Array;
  readonly #returned: Buffer;
  #accepted: Buffer | undefined;
  #acceptedPeak: number = 0;
  readonly #validated: Valid;

  constructor(workload: Workload, replayer: Replayer, progress: Int32Array, validated: Valid) {
    this.#validated = validated;
    this.#workload = workload;
    this.#replayer = replayer;
    this.#progress = progress;
    this.#returned = bytesOf(replayer.returned);
  }

  /** Whether the last pass returned the same addresses as the one before. */
  get isRepeat(): boolean {
    return this.#accepted?.equals(this.#returned) ?? false;
  }

  check(heap: Heap, alignment: number | undefined): void {
    const { peakBytes } = heap;
    if (!this.isRepeat) {
      const isValidated = this.#replayer.returned.reduce(digested, 0) === this.#validated.digest;
      if (!isValidated) this.#validate(heap.maxBytes, alignment);
      this.#accepted = Buffer.from(this.#returned);
      this.#acceptedPeak = isValidated ? this.#validated.heapBytes : peakBytes;
    }
    const needed = this.#workload.peakBytes;
    if (peakBytes >= needed && peakBytes === this.#acceptedPeak) return;
    const truth =
      peakBytes < needed
        ? `${needed} bytes were live`
        : `the same addresses took ${this.#acceptedPeak} before`;
    throw new Fault('counters', `the heap's counters give a peak of ${peakBytes} bytes, but ${truth}`);
  }

  /** Plays the addresses back on a stand-in heap. No contents are checked, so none of it is touched. */
  #validate(maxBytes: number, alignment: number | undefined): void {
    const { origins, returned } = this.#replayer;
    const progress = this.#progress;
    const byOp = new Int32Array(this.#workload.kinds.length);
    for (let op = 0; op < origins.length; op++) byOp[origins[op]] = returned[op];
    const next = (): number => byOp[progress[Progress.Op]];
    const heap = new Heap({ maxBytes });
    heap.sbrk(heap.maxBytes);
    const allocator = { alignment, malloc: next, realloc: next, alignedAlloc: next, free: next };
    runValidatedPass(this.#workload, { heap, allocator, progress, edgeBytes: 0 });
  }
}
