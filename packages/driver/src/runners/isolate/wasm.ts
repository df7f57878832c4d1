// What any allocator in WebAssembly needs of its host: imports, and a view of its memory as a heap.
import { seededRandom } from '@heapsmith/heap-core/internal';
import { Halt } from '../../verdict/failure.js';
import type { DrivenHeap } from './instance.js';

export const WASM_PAGE_BYTES: number = 2 ** 16;
const LONGEST_MINIFIED_NAME = 2;

/** WASI's. */
const enum Errno {
  None = 0,
  BadFile = 8,
  NotImplemented = 52,
}

export type WasmFunction = (...values: number[]) => number;

export interface WasmInstance {
  readonly memory: WebAssembly.Memory;
  /** The first of these that it exports. Emscripten may put an underscore before each. */
  find(...names: string[]): WasmFunction | undefined;
}

/** The sizes that a module asks of a memory or a table that it imports. */
export type Limits = WebAssembly.MemoryDescriptor & Partial<Pick<WebAssembly.TableDescriptor, 'element'>>;

type HostFunction = (...values: number[]) => unknown;

export interface WasmSetup {
  print(text: string): void;
  /** Further functions to supply, by name. */
  readonly imports?: Readonly<Record<string, HostFunction>>;
  /** For each memory and table that it imports, by `module.name`. */
  readonly storage?: Readonly<Record<string, Limits>>;
  /** What its functions are exported as, where that is not their own name. */
  readonly exportNames?: Readonly<Record<string, string>>;
}

function hostFunctions(
  memory: () => WebAssembly.Memory,
  print: (text: string) => void,
): Record<string, HostFunction> {
  const copy = (to: number, from: number, bytes: number): void =>
    void new Uint8Array(memory().buffer).copyWithin(to, from, from + bytes);
  const exit = (status: number): never => {
    throw new Halt('exited', `exited with status ${status}`);
  };
  function none(count: number, bytes: number): Errno {
    for (const address of [count, bytes]) new DataView(memory().buffer).setUint32(address, 0);
    return Errno.None;
  }
  return {
    // It has no arguments, no environment and no open folders.
    args_sizes_get: none,
    environ_sizes_get: none,
    args_get: (): Errno => Errno.None,
    environ_get: (): Errno => Errno.None,
    fd_prestat_get: (): Errno => Errno.BadFile,
    // Its clock stands still and its random bytes repeat, so that every pass is the same.
    clock_time_get(_clock: number, _precision: number, time: number): Errno {
      new DataView(memory().buffer).setBigUint64(time, 0n);
      return Errno.None;
    },
    random_get(start: number, length: number): Errno {
      const random = seededRandom(start);
      new Uint8Array(memory().buffer).set(
        Uint8Array.from({ length }, () => 256 * random()),
        start,
      );
      return Errno.None;
    },
    emscripten_get_now: (): number => 0,
    emscripten_date_now: (): number => 0,
    emscripten_get_heap_size: (): number => memory().buffer.byteLength,
    fd_write(_file: number, pieces: number, count: number, written: number): number {
      const view = new DataView(memory().buffer);
      let total = 0;
      for (let piece = pieces; piece < pieces + 8 * count; piece += 8) {
        const length = view.getUint32(piece + 4, true);
        print(Buffer.from(view.buffer, view.getUint32(piece, true), length).toString());
        total += length;
      }
      view.setUint32(written, total, true);
      return Errno.None;
    },
    proc_exit: exit,
    exit,
    emscripten_notify_memory_growth(): void {},
    emscripten_get_heap_max: (): number => 2 ** 31 - WASM_PAGE_BYTES,
    emscripten_resize_heap(bytes: number): boolean {
      try {
        return memory().grow(Math.ceil((bytes - memory().buffer.byteLength) / WASM_PAGE_BYTES)) >= 0;
      } catch {
        return false;
      }
    },
    emscripten_memcpy_big: copy,
    _emscripten_memcpy_js: copy,
  };
}

/**
 * A minified import has no name to go by. But of the calls that Emscripten's allocators make, only the one that grows
 * the memory has a single argument beyond its end, and only the one that copies has three.
 */
function guessImport(values: readonly number[], { buffer }: WebAssembly.Memory): string | undefined {
  if (values.length === 1 && values[0] >>> 0 > buffer.byteLength) return 'emscripten_resize_heap';
  return values.length === 3 ? 'emscripten_memcpy_big' : undefined;
}

/**
 * Any other WASI call is refused politely. Any other import does nothing while the module starts, which is when
 * it registers its bindings, and is a failure if an allocator calls it later.
 */
export function instantiate(module: WebAssembly.Module, setup: WasmSetup): WasmInstance {
  const { print, storage = {}, exportNames = {} } = setup;
  const known = { ...hostFunctions(() => memory, print), ...setup.imports };
  const imports: Record<string, Record<string, unknown>> = {};
  let hasStarted = false;
  for (const { module: from, name, kind } of WebAssembly.Module.imports(module)) {
    function unknown(...values: number[]): unknown {
      if (from.startsWith('wasi')) return Errno.NotImplemented;
      const guess = name.length <= LONGEST_MINIFIED_NAME && guessImport(values, memory);
      if (guess === 'emscripten_resize_heap' || (guess && hasStarted)) return known[guess](...values);
      if (!hasStarted) return 0;
      throw new Halt(
        'crashed',
        `called its import ${from}.${name}, which only the module's own JavaScript can supply`,
      );
    }
    const limits = storage[`${from}.${name}`];
    const own = name.replace(/^_(?=emscripten_(resize|get|memcpy_big))/, '');
    const value =
      kind === 'memory'
        ? new WebAssembly.Memory(limits)
        : kind === 'table'
          ? new WebAssembly.Table(limits as WebAssembly.TableDescriptor)
          : Object.hasOwn(known, own)
            ? known[own]
            : unknown;
    imports[from] = { ...imports[from], [name]: value };
  }
  const { exports } = new WebAssembly.Instance(module, imports as WebAssembly.Imports);
  const memory = [exports, ...Object.values(imports)]
    .flatMap(Object.values)
    .find((value) => value instanceof WebAssembly.Memory) as WebAssembly.Memory;
  const find = (...names: string[]): WasmFunction | undefined =>
    names
      .map((name) => exports[exportNames[name] ?? name] ?? exports[`_${name}`])
      .find((value) => typeof value === 'function') as WasmFunction | undefined;
  find('emscripten_stack_init')?.();
  const [stackBase, stackEnd] = ['base', 'end'].map((end) => find(`emscripten_stack_get_${end}`)?.());
  if (stackBase !== undefined && stackEnd !== undefined) find('__set_stack_limits')?.(stackBase, stackEnd);
  find('_initialize', '__wasm_call_ctors')?.();
  hasStarted = true;
  return { memory, find };
}

/** A heap that is one stretch of a memory, which may grow. */
export abstract class WasmHeap implements DrivenHeap {
  readonly pageSize: number = 4096;
  abstract readonly lo: number;
  abstract readonly size: number;
  readonly maxBytes: number;
  readonly #memory: WebAssembly.Memory;

  constructor(memory: WebAssembly.Memory, maxBytes: number) {
    this.#memory = memory;
    this.maxBytes = maxBytes;
  }

  get buffer(): ArrayBufferLike {
    return this.#memory.buffer;
  }

  get bytes(): Uint8Array {
    return new Uint8Array(this.buffer);
  }

  get words(): Int32Array {
    return new Int32Array(this.buffer);
  }

  get hi(): number {
    return this.lo + this.size - 1;
  }

  get peakBytes(): number {
    return this.size;
  }

  contains(address: number, bytes: number): boolean {
    return address >= this.lo && address + bytes <= this.lo + this.size;
  }
}
