// Runs on an Isolate.
import { readFile } from 'node:fs/promises';
import { withRealloc } from '../../runners/isolate/emulation.js';
import type { Factory, Instance } from '../../runners/isolate/instance.js';
import { instantiate, type WasmFunction, WasmHeap, type WasmInstance } from '../../runners/isolate/wasm.js';
import { Printout } from '../../runners/printout.js';
import type { Job } from '../../runners/runner.js';
import { Fault } from '../../verdict/failure.js';
import type { DrivenAllocator } from '../../workloads/calls.js';
import { defaultHeapLimit, isProgram, LARGEST_HEAP_LIMIT } from '../../workloads/workload.js';
import type { Linkage } from './linkage.js';

/** A word that posix_memalign may write to, and that is put back. It lies below the data, or at the stack's far end. */
const SCRATCH_ADDRESS = 16;
const POINTER_BYTES = 4;
const BINDGEN_ALIGNMENT = 8;
/** A live program holds views of the memory, so room for this many times its peak is made before it starts. */
const PROGRAM_ROOM = 4;

/** A module does not say where its heap is, so that is learnt from what it returns. */
class ObservedHeap extends WasmHeap {
  lo: number;
  #top: number = 0;
  readonly #firstBytes: number;

  constructor(memory: WebAssembly.Memory, maxBytes: number) {
    super(memory, maxBytes);
    this.lo = this.#firstBytes = memory.buffer.byteLength;
  }

  get size(): number {
    const { byteLength } = this.buffer;
    return Math.max(0, (byteLength > this.#firstBytes ? byteLength : this.#top) - this.lo);
  }

  override contains(address: number, bytes: number): boolean {
    return address > 0 && address + bytes <= this.buffer.byteLength;
  }

  observe(payload: number, size: number): number {
    if (!this.contains(payload, size)) return payload;
    this.lo = Math.min(this.lo, payload);
    this.#top = Math.max(this.#top, payload + size);
    return payload;
  }

  audit(): void {
    if (this.size > this.maxBytes)
      throw new Fault('null', `its heap has grown to ${this.size} bytes, past the limit of ${this.maxBytes}`);
  }
}

type Calls = Omit<DrivenAllocator, 'realloc'> & Partial<Pick<DrivenAllocator, 'realloc'>>;

type PlainCalls = Record<'malloc' | 'free', WasmFunction> &
  Partial<Record<'realloc' | 'memalign', WasmFunction>>;

function alignedCallOf({ find, memory }: WasmInstance): WasmFunction | undefined {
  const [memalign, alignedAlloc, posix] = [
    find('memalign', 'emscripten_builtin_memalign'),
    find('aligned_alloc'),
    find('posix_memalign'),
  ];
  function throughPosix(alignment: number, size: number): number {
    const saved = new DataView(memory.buffer).getInt32(SCRATCH_ADDRESS, true);
    const error = posix?.(SCRATCH_ADDRESS, Math.max(alignment, POINTER_BYTES), size);
    // The call may have replaced the buffer.
    const view = new DataView(memory.buffer);
    const payload = view.getInt32(SCRATCH_ADDRESS, true);
    view.setInt32(SCRATCH_ADDRESS, saved, true);
    return error ? 0 : payload;
  }
  if (memalign || posix) return memalign ?? throughPosix;
  // C11 asks for a size that is a multiple of the alignment.
  return (
    alignedAlloc && ((alignment, size) => alignedAlloc(alignment, Math.ceil(size / alignment) * alignment))
  );
}

/** Rust's calls are told the size and the alignment of a block, so those are kept here. Older versions ignore the alignment. */
function bindgenCalls({ find }: WasmInstance, reach: number): PlainCalls {
  const [malloc, free] = [find('malloc'), find('free')] as WasmFunction[];
  const realloc = find('realloc');
  // By address. Pages of them that are never touched cost no memory.
  const sizes = new Int32Array(reach / BINDGEN_ALIGNMENT);
  const shifts = new Uint8Array(sizes.length);
  function noted(payload: number, size: number, alignment: number): number {
    sizes[payload >>> 3] = size;
    shifts[payload >>> 3] = 31 - Math.clz32(alignment);
    return payload;
  }
  const memalign = (alignment: number, size: number): number =>
    noted(malloc(size, alignment), size, alignment);
  return {
    malloc: (size) => memalign(BINDGEN_ALIGNMENT, size),
    free: (payload) => free(payload, sizes[payload >>> 3], 1 << shifts[payload >>> 3]),
    realloc:
      realloc &&
      ((payload, size) => {
        const alignment = 1 << shifts[payload >>> 3];
        return noted(realloc(payload, sizes[payload >>> 3], size, alignment), size, alignment);
      }),
    memalign:
      malloc.length > 1
        ? (alignment, size) => memalign(Math.max(alignment, BINDGEN_ALIGNMENT), size)
        : undefined,
  };
}

function cCalls(instance: WasmInstance): PlainCalls {
  const [malloc, free] = [instance.find('malloc'), instance.find('free')] as WasmFunction[];
  return { malloc, free, realloc: instance.find('realloc'), memalign: alignedCallOf(instance) };
}

/** C lets malloc(0) return anything, so sizes of 0 and NULL stop here. */
function callsOf(
  { malloc, free, realloc, memalign }: PlainCalls,
  seen: (payload: number, size: number) => number,
): Calls {
  return {
    malloc: (size) => (size === 0 ? 0 : seen(malloc(size), size)),
    free: (payload) => void (payload !== 0 && free(payload)),
    realloc:
      realloc && ((payload, size) => seen(payload === 0 ? malloc(size) : realloc(payload, size), size)),
    alignedAlloc: memalign && ((alignment, size) => (size === 0 ? 0 : seen(memalign(alignment, size), size))),
  };
}

export async function load({ url, isBindgen, ...linkage }: Linkage & { url: string }): Promise<Factory> {
  const module = await WebAssembly.compile(new Uint8Array(await readFile(new URL(url))));
  const printout = new Printout();
  return {
    printout,
    create({ workload, silent, heapLimit = defaultHeapLimit(workload) }: Job, use): Instance {
      const instance = instantiate(module, {
        ...linkage,
        print: (text) => printout.add(text, use === 'score' && !silent),
      });
      const heap = new ObservedHeap(instance.memory, heapLimit);
      const calls = callsOf(
        isBindgen
          ? bindgenCalls(instance, Math.min(LARGEST_HEAP_LIMIT, heap.lo + 2 * PROGRAM_ROOM * heapLimit))
          : cCalls(instance),
        use === 'score' ? (payload, size) => heap.observe(payload, size) : (payload) => payload,
      );
      if (use !== 'score' && isProgram(workload)) calls.free(calls.malloc(PROGRAM_ROOM * workload.peakBytes));
      const { realloc } = calls;
      return {
        heap,
        allocator: realloc ? { ...calls, realloc } : withRealloc(heap, calls, workload),
        isUnresettable: true,
      };
    },
  };
}
