import { InputError } from '@heapsmith/heap-core';
import { checkOptions } from '@heapsmith/heap-core/internal';
import { platform } from '#platform';
import type { Engine } from './backend.js';
import { checkBackend, type MatataBackend, type MatataKernel, nativeRefusal } from './backend.js';
import { blockSizesOf, type MatataConfig } from './config.js';
import { checkArray, checkMatrix, checkPositiveInteger, type Matrix } from './matrix.js';
import { planCall } from './plan.js';
import { giveTurn, isTurnDue } from './turns.js';
import { WasmEngine } from './wasm/engine.js';
import { hasFma } from './wasm/kernels/compile.js';

export interface MatataOptions {
  /** The most threads that may compute. Default: 1, which is the calling thread. */
  readonly threads?: number;
  /** Block sizes, as `heapsmith tune matata` writes them. */
  readonly config?: MatataConfig;
  /** Receives the result, in place of a new array. Its length is `cols * cols`. */
  readonly out?: Float32Array;
  /** Default: the pool's, which is `'wasm'` unless it was given another. */
  readonly backend?: MatataBackend;
}

export interface MatataPoolOptions {
  /** False gives up fused multiply-add, for the same bits on every machine. Default: use it if there. */
  readonly fma?: boolean;
  /** For the calls that name none. Default: `'wasm'`. */
  readonly backend?: MatataBackend;
}

/** The native engine, or the reason why there is none. */
interface NativeOutcome {
  readonly engine?: Engine;
  readonly kernel?: MatataKernel;
  readonly reason?: string;
}

/** The memory and workers behind a series of calls. It acquires them when they are first needed. */
export class MatataPool {
  readonly #allowsFma: boolean;
  readonly #arrays: Set<Float32Array> = new Set();
  readonly #backend: MatataBackend;
  #wasm: WasmEngine | undefined;
  /** Undefined until a call has asked for it. */
  #native: NativeOutcome | undefined;
  #isClosed: boolean = false;
  /** Settles when the last piece of queued work has; undefined while the pool is idle. */
  #queue: Promise<unknown> | undefined;

  constructor(options: MatataPoolOptions = {}) {
    checkOptions('MatataPool', options, ['fma', 'backend']);
    const { fma, backend = 'wasm' } = options ?? {};
    checkBackend(backend);
    this.#allowsFma = fma ?? true;
    this.#backend = backend;
  }

  /** As the function `matata`, on this pool. Overlapping calls run in the order they were made. */
  async matata(matrix: Matrix, options: MatataOptions = {}): Promise<Float32Array> {
    checkMatrix(matrix);
    checkOptions('matata', options, ['threads', 'config', 'out', 'backend']);
    const { threads = 1, config, out, backend = this.#backend } = options ?? {};
    checkPositiveInteger('threads', threads);
    checkBackend(backend);
    if (out !== undefined) checkArray('out', out, { rows: matrix.cols, cols: matrix.cols });
    const plan = planCall(matrix, threads, blockSizesOf(config));
    this.#checkOpen();

    // A call that must wait, for its turn or for the compiler, still sees the entries as they are now.
    const mustWait = this.#queue !== undefined || (backend !== 'wasm' && !this.#native);
    const isOurs = this.#wasm?.arena.holds(matrix.data) ?? false;
    const data = mustWait && !isOurs ? new Float32Array(matrix.data) : matrix.data;
    return this.#inTurn(async () => {
      if (backend !== 'wasm') this.#native ??= await this.#loadNative();
      const result = await this.#engineFor(backend).compute({
        plan,
        data,
        isStable: mustWait || isOurs,
        out,
      });
      if (isTurnDue()) await giveTurn();
      return result;
    });
  }

  /** What the calls that name no back end run on. It compiles the native kernel if they would. */
  async kernel(): Promise<MatataKernel> {
    this.#checkOpen();
    return this.#inTurn(async () => {
      if (this.#backend !== 'wasm') this.#native ??= await this.#loadNative();
      const { kernel, reason }: NativeOutcome = (this.#backend !== 'wasm' && this.#native) || {};
      if (!kernel && this.#backend === 'native') throw nativeRefusal(reason ?? '');
      const fma = this.#wasm?.fma ?? (this.#allowsFma && hasFma());
      return kernel ?? { backend: 'wasm', fma, ...(reason && { reason }) };
    });
  }

  /**
   * `length` zeros in the kernel's memory. This pool uses such an array in place, as `data` or as `out`,
   * so leave it alone until the call settles.
   */
  allocate(length: number): Float32Array {
    checkPositiveInteger('length', length);
    this.#checkOpen();
    const { arena } = this.#openWasm();
    const array = arena.floatsAt(arena.take(length * Float32Array.BYTES_PER_ELEMENT), length).fill(0);
    this.#arrays.add(array);
    return array;
  }

  /** Gives back an array from `allocate`, once the calls made so far are done with it. */
  free(array: Float32Array): void {
    if (this.#isClosed) return;
    if (!this.#arrays.delete(array)) {
      throw new InputError("free takes an array that this pool's allocate returned, and takes it once.");
    }
    const { arena } = this.#openWasm();
    if (this.#queue) void this.#inTurn(async () => arena.release(array.byteOffset));
    else arena.release(array.byteOffset);
  }

  /** Finishes the calls made so far and stops the workers. The memory goes when its last array does. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#arrays.clear();
    await this.#inTurn(async () => {
      const engines = [this.#wasm, this.#native?.engine];
      this.#wasm = this.#native = undefined;
      await Promise.all(engines.map((engine) => engine?.close()));
    });
  }

  #checkOpen(): void {
    if (this.#isClosed) throw new InputError('The pool is closed.');
  }

  #openWasm(): WasmEngine {
    this.#wasm ??= new WasmEngine(this.#allowsFma && hasFma());
    return this.#wasm;
  }

  async #loadNative(): Promise<NativeOutcome> {
    const native = await platform.loadNative(this.#allowsFma);
    if (native.state !== 'ready') return native;
    const { fma, instructions } = native;
    return { engine: native.openEngine(), kernel: { backend: 'native', fma, instructions } };
  }

  #engineFor(backend: MatataBackend): Engine {
    if (backend === 'wasm') return this.#openWasm();
    const { engine, reason = '' } = this.#native ?? {};
    if (!engine && backend === 'native') throw nativeRefusal(reason);
    return engine ?? this.#openWasm();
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

/** Lets plain calls reuse workers and memory. Nothing of one call's data or options reaches the next. */
const defaultPool: MatataPool = new MatataPool();

/** AᵀA divided by its largest entry: `cols * cols` values from −1 to 1, row after row. */
export function matata(matrix: Matrix, options?: MatataOptions): Promise<Float32Array> {
  return defaultPool.matata(matrix, options);
}
