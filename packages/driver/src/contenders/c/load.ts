// Runs on an Isolate: a course allocator that was built for wasm32. native/replayer/allocator.c is its twin.
import { readFile } from 'node:fs/promises';
import { withRealloc } from '../../runners/isolate/emulation.js';
import type { Factory, Instance } from '../../runners/isolate/instance.js';
import {
  instantiate,
  WASM_PAGE_BYTES,
  type WasmFunction,
  WasmHeap,
  type WasmInstance,
} from '../../runners/isolate/wasm.js';
import { Printout } from '../../runners/printout.js';
import { Restart, type Target } from '../../runners/process/replayer.js';
import type { Job } from '../../runners/runner.js';
import { Fault, failureOf } from '../../verdict/failure.js';
import { LARGEST_HEAP_LIMIT } from '../../workloads/workload.js';

type Module = NonNullable<Target['module']>;

/** It lies after all that the module was linked with, and is there from the start. */
class SimulatedHeap extends WasmHeap {
  readonly lo: number;
  readonly #uncounted: WasmFunction;
  readonly #size: WasmFunction;

  constructor({ memory, find }: WasmInstance, limit: number) {
    const lo = memory.buffer.byteLength;
    super(memory, Math.min(limit, LARGEST_HEAP_LIMIT - WASM_PAGE_BYTES - lo));
    this.lo = lo;
    this.#uncounted = find('heapsmith_uncounted') as WasmFunction;
    this.#size = find('heapsmith_heap_size') as WasmFunction;
    memory.grow(Math.ceil(this.maxBytes / WASM_PAGE_BYTES));
  }

  get size(): number {
    return this.#size();
  }

  override get peakBytes(): number {
    return this.#size() - this.#uncounted();
  }
}

function checking(isSound: WasmFunction): () => [] {
  return () => {
    let message = 'its own checker reports a damaged heap';
    try {
      if (isSound()) return [];
    } catch (error) {
      message = failureOf(error, 'its own checker').message;
    }
    throw new Fault('check', message);
  };
}

export async function load({ path, heapLimit, alignment, restart }: Module): Promise<Factory> {
  const module = await WebAssembly.compile(new Uint8Array(await readFile(path)));
  const printout = new Printout();
  return {
    printout,
    runsTwice: true,
    create({ workload, check, silent }: Job, use): Instance {
      const instance = instantiate(module, (text) => printout.add(text, use === 'score' && !silent));
      const heap = new SimulatedHeap(instance, heapLimit);
      const [malloc, free, start] = ['malloc', 'free', 'start'].map(
        (name) => instance.find(`heapsmith_${name}`) as WasmFunction,
      );
      const [realloc, isSound] = ['realloc', 'check'].map((name) => instance.find(`heapsmith_${name}`));
      const globals = restart & Restart.RestoreGlobals ? heap.bytes.slice(0, heap.lo) : undefined;
      function init(): void {
        if (!start(heap.lo, heap.maxBytes)) throw new Fault('threw', 'the init function reported a failure');
      }
      function reset(): void {
        if (restart & Restart.ClearHeap) heap.bytes.fill(0, heap.lo, heap.hi + WASM_PAGE_BYTES);
        if (globals) heap.bytes.set(globals);
        init();
      }
      init();
      const calls = {
        alignment,
        malloc,
        free,
        reset,
        check: check && use === 'score' && isSound ? checking(isSound) : undefined,
      };
      return { heap, allocator: realloc ? { ...calls, realloc } : withRealloc(heap, calls, workload) };
    },
  };
}
