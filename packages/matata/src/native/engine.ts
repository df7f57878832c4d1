import type { Call, Engine } from '../backend.js';
import { checkStillWhole, computeRescaled, isWellScaled } from '../matrix.js';
import type { Plan } from '../plan.js';
import { blankFloats, copyFloats, memoryRefusal } from '../platform/node-memory.js';
import { giveTurn, TURN_MS } from '../turns.js';

declare const workspaceBrand: unique symbol;

/** A pool's threads and scratch memory, and the job in progress. The garbage collector frees it. */
interface Workspace {
  readonly [workspaceBrand]: true;
}

/** What native/matata.c exports. A job is started, read to the end, and then written to the end. */
export interface Addon {
  readonly instructions: string;
  /** 1 with fused multiply-add, and otherwise 0. */
  readonly fused: number;
  open(): Workspace;
  /** Stops the threads and frees the scratch memory now. */
  close(workspace: Workspace): void;
  /** Returns 0 if the system refuses the scratch memory, and otherwise 1. */
  startReading(workspace: Workspace, plan: Plan, scale: number): number;
  /** Goes on for about `ms`, and returns the share of the reading that is finished. */
  read(workspace: Workspace, input: Float32Array, ms: number): number;
  /** Returns the largest entry of the product. */
  startWriting(workspace: Workspace): number;
  /** As `read`. */
  write(workspace: Workspace, output: Float32Array, ms: number): number;
  /** For a fresh array, before it is first written to. */
  preparePages(workspace: Workspace, array: Float32Array): void;
}

/** About how fast fresh memory is filled. */
const COPIED_BYTES_A_MS = 2e6;

/** Drives the C kernel a turn at a time. It reads and writes the caller's arrays where they are. */
export class NativeEngine implements Engine {
  readonly #addon: Addon;
  readonly #workspace: Workspace;

  constructor(addon: Addon) {
    this.#addon = addon;
    this.#workspace = addon.open();
  }

  async compute({ plan, data, isStable, out }: Call): Promise<Float32Array> {
    const result = out ?? this.#blank(plan.cols ** 2);
    // The caller may change `data` from the first await on, so whatever still needs it then gets a copy.
    let input = isStable ? data : undefined;
    this.#start(plan, 1);
    if (input || !this.#readAtOnce(plan, data)) {
      input ??= this.#copy(data);
      await this.#read(input);
    }
    if (this.#startWriting()) return this.#write(plan, result);

    const kept = input ?? this.#copy(data);
    await computeRescaled({ ...plan, data: kept }, result, async (scale: number): Promise<boolean> => {
      this.#start(plan, scale);
      await this.#read(kept);
      if (!this.#startWriting()) return false;
      await this.#write(plan, result);
      return true;
    });
    return result;
  }

  async close(): Promise<void> {
    this.#addon.close(this.#workspace);
  }

  #start(plan: Plan, scale: number): void {
    if (!this.#addon.startReading(this.#workspace, plan, scale)) throw memoryRefusal();
  }

  /** Reads all of `data` now, unless copying it would hold up the event loop for less time. */
  #readAtOnce({ slices }: Plan, data: Float32Array): boolean {
    const finished = this.#addon.read(this.#workspace, data, TURN_MS);
    if (finished === 1) return true;
    const remainingMs = TURN_MS / finished - TURN_MS;
    // Without slices, reading is only packing, which is itself a copy.
    if (slices > 0 && remainingMs > data.byteLength / COPIED_BYTES_A_MS) return false;
    this.#addon.read(this.#workspace, data, Number.POSITIVE_INFINITY);
    return true;
  }

  async #read(input: Float32Array): Promise<void> {
    while (this.#addon.read(this.#workspace, input, TURN_MS) < 1) await giveTurn();
  }

  /** False if the sums are not fit to be written. */
  #startWriting(): boolean {
    return isWellScaled(this.#addon.startWriting(this.#workspace));
  }

  async #write({ cols }: Plan, result: Float32Array): Promise<Float32Array> {
    for (;;) {
      checkStillWhole(result, cols ** 2);
      if (this.#addon.write(this.#workspace, result, TURN_MS) === 1) return result;
      await giveTurn();
    }
  }

  #blank(length: number): Float32Array {
    const array = blankFloats(length);
    this.#addon.preparePages(this.#workspace, array);
    return array;
  }

  #copy(data: Float32Array): Float32Array {
    const copy = this.#blank(data.length);
    copyFloats(data, copy);
    return copy;
  }
}
