// Runs on an Isolate.
import { readFile } from 'node:fs/promises';
import { withRealloc } from '../../runners/isolate/emulation.js';
import type { Factory, Instance } from '../../runners/isolate/instance.js';
import { instantiate, type WasmFunction, WasmHeap, type WasmInstance } from '../../runners/isolate/wasm.js';
import { Printout } from '../../runners/printout.js';
import type { Job } from '../../runners/runner.js';
import { Fault } from '../../verdict/failure.js';
import type { DrivenAllocator } from '../../workloads/calls.js';
import { defaultHeapLimit, isProgram } from '../../workloads/workload.js';

export const ALIGNED_CALLS: readonly string[] = ['memalign', 'emscripten_builtin_memalign'];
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

/** C lets malloc(0) return anything, so sizes of 0 and NULL stop here. */
function callsOf({ find }: WasmInstance, seen: (payload: number, size: number) => number): Calls {
  const [malloc, free] = [find('malloc'), find('free')] as WasmFunction[];
  const [realloc, memalign] = [find('realloc'), find(...ALIGNED_CALLS)];
  return {
    malloc: (size) => (size === 0 ? 0 : seen(malloc(size), size)),
    free: (payload) => void (payload !== 0 && free(payload)),
    realloc:
      realloc && ((payload, size) => seen(payload === 0 ? malloc(size) : realloc(payload, size), size)),
    alignedAlloc: memalign && ((alignment, size) => (size === 0 ? 0 : seen(memalign(alignment, size), size))),
  };
}

export async function load(url: string): Promise<Factory> {
  const module = await WebAssembly.compile(new Uint8Array(await readFile(new URL(url))));
  const printout = new Printout();
  return {
    printout,
    create({ workload, silent, heapLimit = defaultHeapLimit(workload) }: Job, use): Instance {
      const instance = instantiate(module, (text) => printout.add(text, use === 'score' && !silent));
      const heap = new ObservedHeap(instance.memory, heapLimit);
      const calls = callsOf(
        instance,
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
