import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import { blockSizesOf, type MatataConfig } from './config.js';

import { Engine } from './engine.js';
import { hasFma } from './kernels/compile.js';
import { FLOAT_BYTES } from './kernels/geometry.js';
import { checkArray, checkMatrix, checkPositiveInteger, type Matrix } from './matrix.js';
import { planCall } from './plan.js';

export interface MatataOptions {
  /** The most threads that may compute. Default: 1, which is the calling thread. */
  readonly threads?: number;
  /** Block sizes, as `heapsmith tune matata` writes them. */
  readonly config?: MatataConfig;
  /** Receives the result, in place of a new array. Its length is `cols * cols`. */
  readonly out?: Float32Array;
}

export interface MatataPoolOptions {
  /** False gives up fused multiply-add, for the same bits on every machine. Default: use it if there. */
  readonly fma?: boolean;
}

function checkOptionNames(options: object, names: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new InputError(`The options must be an object with any of: ${names.join(', ')}.`);
  }
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown === undefined) return;
  throw new InputError(
    `There is no option "${unknown}".${didYouMean(unknown, names)} Options: ${names.join(', ')}.`,
  );
}

/** The memory and workers behind a series of calls. It acquires them when they are first needed. */
export class MatataPool {
  readonly #allowsFma: boolean;
  readonly #arrays: Set<Float32Array> = new Set();
  #engine: Engine | undefined;
  #isClosed: boolean = false;
  /** Settles when the last piece of queued work has; undefined while the pool is idle. */
  #queue: Promise<unknown> | undefined;

  constructor(options: MatataPoolOptions = {}) {
    checkOptionNames(options, ['fma']);
    this.#allowsFma = options.fma ?? true;
  }

  /** As the function `matata`, on this pool. Overlapping calls run in the order they were made. */
  async matata(matrix: Matrix, options: MatataOptions = {}): Promise<Float32Array> {
    checkMatrix(matrix);
    checkOptionNames(options, ['threads', 'config', 'out']);
    const { threads = 1, config, out } = options;
    checkPositiveInteger('threads', threads);
    if (out !== undefined) checkArray('out', out, { rows: matrix.cols, cols: matrix.cols });
    const plan = planCall(matrix, threads, blockSizesOf(config));
    const engine = this.#open();
    // A call that must wait its turn still sees the entries as they are now.
    const data =
      this.#queue && !engine.arena.holds(matrix.data) ? new Float32Array(matrix.data) : matrix.data;
    return this.#inTurn(() => engine.compute(plan, data, out));
  }

  /**
   * `length` zeros in the kernel's memory. This pool uses such an array in place, as `data` or as `out`,
   * so leave it alone until the call settles.
   */
  allocate(length: number): Float32Array {
    checkPositiveInteger('length', length);
    const { arena } = this.#open();
    const array = arena.floatsAt(arena.take(length * FLOAT_BYTES), length).fill(0);
    this.#arrays.add(array);
    return array;
  }

  /** Gives back an array from `allocate`, once the calls made so far are done with it. */
  free(array: Float32Array): void {
    if (this.#isClosed) return;
    if (!this.#arrays.delete(array)) {
      throw new InputError("free takes an array that this pool's allocate returned, and takes it once.");
    }
    const { arena } = this.#open();
    if (this.#queue) void this.#inTurn(async () => arena.release(array.byteOffset));
    else arena.release(array.byteOffset);
  }

  /** Finishes the calls made so far and stops the workers. The memory goes when its last array does. */
  async close(): Promise<void> {
    const engine = this.#engine;
    this.#isClosed = true;
    this.#engine = undefined;
    this.#arrays.clear();
    await this.#inTurn(async () => engine?.team.stop());
  }

  #open(): Engine {
    if (this.#isClosed) throw new InputError('The pool is closed.');
    this.#engine ??= new Engine(this.#allowsFma && hasFma());
    return this.#engine;
  }

  /** Starts `work` at once if the pool is idle, and otherwise after all that came before. */
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue ? this.#queue.then(work) : work();
    const leave = (): void => {
      if (this.#queue === turn) this.#queue = undefined;
    };
    const turn: Promise<void> = result.then(leave, leave);
    this.#queue = turn;
    return result;
  }
}
