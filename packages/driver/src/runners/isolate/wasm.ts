// What any allocator in WebAssembly needs of its host: imports, and a view of its memory as a heap.
import { Halt } from '../../verdict/failure.js';
import type { DrivenHeap } from './instance.js';

export const WASM_PAGE_BYTES: number = 2 ** 16;
const NOT_IMPLEMENTED = 52;

export type WasmFunction = (...values: number[]) => number;

export interface WasmInstance {
  readonly memory: WebAssembly.Memory;
  /** The first of these that it exports. Emscripten may put an underscore before each. */
  find(...names: string[]): WasmFunction | undefined;
}

function hostFunctions(
  memory: () => WebAssembly.Memory,
  print: (text: string) => void,
): Record<string, unknown> {
  const copy = (to: number, from: number, bytes: number): void =>
    void new Uint8Array(memory().buffer).copyWithin(to, from, from + bytes);
  const exit = (status: number): never => {
    throw new Halt('exited', `exited with status ${status}`);
  };
  return {
    fd_write(_file: number, pieces: number, count: number, written: number): number {
      const view = new DataView(memory().buffer);
      let total = 0;
      for (let piece = pieces; piece < pieces + 8 * count; piece += 8) {
        const length = view.getUint32(piece + 4, true);
        print(Buffer.from(view.buffer, view.getUint32(piece, true), length).toString());
        total += length;
      }
      view.setUint32(written, total, true);
      return 0;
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

/** Any other WASI call is refused politely, and any other import is a failure only if it is called. */
export function instantiate(module: WebAssembly.Module, print: (text: string) => void): WasmInstance {
  const known = hostFunctions(() => memory, print);
  const imports: Record<string, Record<string, unknown>> = {};
  for (const { module: from, name } of WebAssembly.Module.imports(module)) {
    const unknown = (): number => {
      if (from.startsWith('wasi')) return NOT_IMPLEMENTED;
      throw new Halt('crashed', `called its import ${from}.${name}`);
    };
    imports[from] = { ...imports[from], [name]: Object.hasOwn(known, name) ? known[name] : unknown };
  }
  const { exports } = new WebAssembly.Instance(module, imports as WebAssembly.Imports);
  const memory = Object.values(exports).find(
    (value) => value instanceof WebAssembly.Memory,
  ) as WebAssembly.Memory;
  const find = (...names: string[]): WasmFunction | undefined =>
    names.map((name) => exports[name] ?? exports[`_${name}`]).find((value) => typeof value === 'function') as
      | WasmFunction
      | undefined;
  find('emscripten_stack_init')?.();
  find('_initialize', '__wasm_call_ctors')?.();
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
