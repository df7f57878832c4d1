// Runs on an Isolate: an allocator that was built with native/adapter for wasm32.
import { readFile } from 'node:fs/promises';
import { withRealloc } from '../../runners/isolate/emulation.js';
import type { Factory, Instance } from '../../runners/isolate/instance.js';
import { instantiate, type WasmFunction, WasmHeap, type WasmInstance } from '../../runners/isolate/wasm.js';
import { Printout } from '../../runners/printout.js';
import { type Module, settingsOf } from '../../runners/process/replayer.js';
import type { Job } from '../../runners/runner.js';
import { atHeapLimit, type Failure, Fault, failureOf } from '../../verdict/failure.js';

type HeapCalls = Record<'lo' | 'size' | 'counted' | 'mapped' | 'contains' | 'limit', WasmFunction>;

/** The heap that native/adapter/heap.c keeps inside the module. */
class SimulatedHeap extends WasmHeap {
  readonly lo: number;
  readonly #calls: HeapCalls;

  constructor({ memory, find }: WasmInstance) {
    const names = ['lo', 'size', 'counted', 'mapped', 'contains', 'limit'];
    const calls = Object.fromEntries(
      names.map((name) => [name, find(`heapsmith_heap_${name}`)]),
    ) as HeapCalls;
    // With a pool and mappings beside the break, a block can lie anywhere up to the end of the memory.
    super(memory, memory.buffer.byteLength - calls.lo());
    this.lo = calls.lo();
    this.#calls = calls;
  }

  get size(): number {
    return this.#calls.size();
  }

  override get hi(): number {
    return this.#calls.mapped() > 0 ? this.buffer.byteLength - 1 : super.hi;
  }

  override get peakBytes(): number {
    return this.#calls.counted();
  }

  sbrk(): number {
    return this.lo + this.size - this.#calls.mapped();
  }

  override contains(address: number, bytes: number): boolean {
    return this.#calls.contains(address, bytes) !== 0;
  }
}

/** Also tells, of any failure, whether the heap had refused a request. */
class AdapterPrintout extends Printout {
  instance: WasmInstance | undefined;

  override quotedIn(failure: Failure): Failure {
    const [hasReached, limit] = ['reached_limit', 'heap_limit'].map((name) =>
      this.instance?.find(`heapsmith_${name}`)?.(),
    );
    // The heap's span, which the validator gives as its limit, can be greater.
    const message = failure.message.replace(/(?<=of the heap's )\d+/, String(limit));
    const quoted = super.quotedIn({ ...failure, message });
    return hasReached ? atHeapLimit(quoted, Number(limit)) : quoted;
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

export async function load(settings: Module): Promise<Factory> {
  const module = await WebAssembly.compile(new Uint8Array(await readFile(settings.path)));
  const printout = new AdapterPrintout();
  const imports = { setting: (index: number): number => settingsOf(settings)[index] };
  return {
    printout,
    runsTwice: true,
    create({ workload, check, silent }: Job, use): Instance {
      const print = (text: string): void => printout.add(text, use === 'score' && !silent);
      const instance = instantiate(module, { print, imports });
      printout.instance = instance;
      const heap = new SimulatedHeap(instance);
      const [malloc, free, start, alignment] = ['call_malloc', 'call_free', 'start', 'alignment'].map(
        (name) => instance.find(`heapsmith_${name}`) as WasmFunction,
      );
      const [realloc, isSound] = ['realloc', 'check'].map((name) => instance.find(`heapsmith_call_${name}`));
      function reset(): void {
        if (!start(0)) throw new Fault('threw', 'the init function reported a failure');
      }
      reset();
      const calls = {
        alignment: alignment(),
        malloc,
        free,
        reset,
        check: check && use === 'score' && isSound ? checking(isSound) : undefined,
      };
      return { heap, allocator: realloc ? { ...calls, realloc } : withRealloc(heap, calls, workload) };
    },
  };
}
