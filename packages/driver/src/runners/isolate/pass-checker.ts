import { Fault } from '../../verdict/failure.js';
import { Kind, type Workload } from '../../workloads/workload.js';
import { Progress } from '../progress.js';
import type { Validation } from '../runner.js';
import type { DrivenHeap, HeapBounds } from './instance.js';
import type { Replayer } from './replayer.js';
import { digested, runValidatedPass } from './validated-pass.js';

/** An allocator that is never reset may reach this many times as far as it did in the validated pass. */
const TOLERATED_CREEP = 4;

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
  #firstAddress: number = 0;
  readonly #validated: Validation;

  constructor(workload: Workload, replayer: Replayer, progress: Int32Array, validated: Validation) {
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

  /** Whether an allocator that is never reset has stopped reusing what is freed. */
  get isSpent(): boolean {
    const { returned, origins } = this.#replayer;
    const { sizes, kinds } = this.#workload;
    const reach = TOLERATED_CREEP * this.#validated.heapBytes + 2 ** 20;
    this.#firstAddress ||= returned.find(Boolean) ?? 0;
    return returned.some((payload, op) =>
      payload === 0
        ? sizes[origins[op]] > 0 && kinds[origins[op]] !== Kind.Write
        : Math.abs(payload - this.#firstAddress) > reach,
    );
  }

  check(heap: DrivenHeap, alignment: number | undefined): void {
    const { peakBytes } = heap;
    if (!this.isRepeat) {
      const isValidated = this.#replayer.returned.reduce(digested, 0) === this.#validated.digest;
      if (!isValidated) this.#validate(heap, alignment);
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
  #validate({ lo, maxBytes }: DrivenHeap, alignment: number | undefined): void {
    const { origins, returned } = this.#replayer;
    const progress = this.#progress;
    const byOp = new Int32Array(this.#workload.kinds.length);
    for (let op = 0; op < origins.length; op++) byOp[origins[op]] = returned[op];
    const next = (): number => byOp[progress[Progress.Op]];
    const contains = (address: number, bytes: number): boolean =>
      address >= lo && address + bytes <= lo + maxBytes;
    const heap: HeapBounds = {
      buffer: new ArrayBuffer(0),
      lo,
      hi: lo + maxBytes - 1,
      size: maxBytes,
      maxBytes,
      contains,
    };
    const allocator = { alignment, malloc: next, realloc: next, alignedAlloc: next, free: next };
    runValidatedPass(this.#workload, { heap, allocator, progress, edgeBytes: 0 });
  }
}
