// One way of allocating, and the ordinary loop that times it. This runs in a worker of Node or of a browser.
import { packed } from '@heapsmith/alloc-packed';
import { slab } from '@heapsmith/alloc-slab';
import { Heap } from '@heapsmith/heap-core';

export const enum Call {
  Malloc,
  Free,
  Realloc,
}

/** A trace that ends with nothing live, so that passes can follow each other with no reset. */
export interface Script {
  readonly calls: ArrayLike<Call>;
  readonly ids: ArrayLike<number>;
  readonly sizes: ArrayLike<number>;
}

export interface Material {
  readonly scripts: readonly Script[];
  readonly modules: Readonly<Record<'dlmalloc' | 'emmalloc', ArrayLike<number>>>;
}

export interface Setup extends Material {
  readonly subject: SubjectName;
}

interface Calls {
  malloc(size: number): number;
  free(payload: number): void;
  realloc(payload: number, size: number): number;
  beforePass?(): void;
}

const PAGES = 4096;
let payloads: Int32Array;

function replay({ malloc, free, realloc }: Calls, { calls, ids, sizes }: Script): void {
  const live = payloads;
  for (let op = 0; op < calls.length; op++) {
    const call = calls[op];
    if (call === Call.Malloc) live[ids[op]] = malloc(sizes[op]);
    else if (call === Call.Free) free(live[ids[op]]);
    else live[ids[op]] = realloc(live[ids[op]], sizes[op]);
  }
}

/** The ids whose last request must have returned a block. A request for no bytes may return 0. */
function idsWithBlocks({ calls, ids, sizes }: Script): number[] {
  const lastSizes = new Int32Array(payloads.length);
  for (let op = 0; op < calls.length; op++) if (calls[op] !== Call.Free) lastSizes[ids[op]] = sizes[op];
  return [...new Set(Array.from(ids))].filter((id) => lastSizes[id] > 0);
}

/** Work for the earlier heaps, from another part of the program. */
function churn({ malloc, free, realloc }: Calls): void {
  const live = new Int32Array(4096);
  for (let step = 0; step < 100_000; step++) {
    const at = Math.imul(step, 0x9e3779b1) >>> 20;
    if (step % 16 === 0) live[at] = realloc(live[at], 1 + (step % 2000));
    free(live[at]);
    live[at] = malloc(1 + (step % 300));
  }
}

function onMemory(): Calls {
  return packed.create(new Heap({ memory: new WebAssembly.Memory({ initial: PAGES }) }));
}

/** Each pass starts on an empty heap, as in `heapsmith compare`. */
function resetting({ malloc, free, realloc, reset }: Calls & { reset(): void }): Calls {
  return { malloc, free, realloc, beforePass: reset };
}

function onGrownMemory({ scripts }: Material): Calls {
  const memory = new WebAssembly.Memory({ initial: PAGES });
  const allocator = packed.create(new Heap({ memory }));
  for (const script of scripts.slice(0, 3)) {
    replay(allocator, script);
    memory.grow(1);
  }
  return allocator;
}

function onGrowingMemory(alignment: number): Calls {
  return packed.create(new Heap({ memory: new WebAssembly.Memory({ initial: 1 }), grow: true }), {
    alignment,
  });
}

function afterOthers(count: number, use: (calls: Calls) => void): Calls {
  for (let heap = 0; heap < count; heap++) use(onMemory());
  return onMemory();
}

function emscripten(bytes: ArrayLike<number>): Calls {
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.from(bytes)));
  (exports._initialize as () => void)();
  return exports as unknown as Calls;
}

export const subjects = {
  'plain buffer': (): Calls => packed.create(new Heap({ maxBytes: PAGES << 16 })),
  slab: (): Calls => slab.create(new Heap({ maxBytes: PAGES << 16 })),
  'reset for each pass': (): Calls => resetting(packed.create(new Heap({ maxBytes: PAGES << 16 }))),
  'slab, reset for each pass': (): Calls => resetting(slab.create(new Heap({ maxBytes: PAGES << 16 }))),
  dlmalloc: ({ modules }: Material): Calls => emscripten(modules.dlmalloc),
  emmalloc: ({ modules }: Material): Calls => emscripten(modules.emmalloc),
  memory: onMemory,
  'memory, grown': onGrownMemory,
  'grow: true': (): Calls => onGrowingMemory(8),
  'grow: true, alignment 16': (): Calls => onGrowingMemory(16),
  'second heap': (): Calls => afterOthers(1, churn),
  'tenth heap': (): Calls => afterOthers(9, churn),
  'tenth heap, grown': (material: Material): Calls => {
    afterOthers(9, churn);
    return onGrownMemory(material);
  },
  'tenth heap in one loop': ({ scripts }: Material): Calls =>
    afterOthers(9, (calls) => replay(calls, scripts[0])),
  'tenth heap in one loop, grown': (material: Material): Calls => {
    afterOthers(9, (calls) => replay(calls, material.scripts[0]));
    return onGrownMemory(material);
  },
  'grown, no eval': (material: Material): Calls => {
    // What a content security policy does.
    globalThis.Function = undefined as never;
    return onGrownMemory(material);
  },
} as const;

export type SubjectName = keyof typeof subjects;

/** Returns a function that makes `passes` over each script, and gives the calls a second of each. */
export function prepare(setup: Setup): (passes: number) => number[] {
  const scripts = setup.scripts.map(({ calls, ids, sizes }) => ({
    calls: Uint8Array.from(calls),
    ids: Int32Array.from(ids),
    sizes: Int32Array.from(sizes),
  }));
  payloads = new Int32Array(Math.max(...scripts.map(({ ids }) => ids.length)) + 1);
  const allocator = subjects[setup.subject]({ ...setup, scripts });
  const served = scripts.map(idsWithBlocks);
  return (passes: number): number[] =>
    scripts.map((script, index) => {
      const start = performance.now();
      for (let pass = 0; pass < passes; pass++) {
        allocator.beforePass?.();
        replay(allocator, script);
      }
      const seconds = (performance.now() - start) / 1000;
      if (served[index].some((id) => payloads[id] === 0))
        throw new Error(`${setup.subject} ran out of memory`);
      return (passes * script.calls.length) / seconds;
    });
}
