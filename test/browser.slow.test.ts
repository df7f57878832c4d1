import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { chromiumPath, withPage } from './support/browser.js';
import { bundle } from './support/bundle.js';
import { lacks } from './support/tools.js';

const STRATEGIES = ['explicit', 'binned', 'bst', 'slab', 'packed'];
const library = (name: string) =>
  bundle(
    `export { Heap } from '@heapsmith/heap-core'; export { ${name} as strategy } from '@heapsmith/alloc-${name}';`,
  );

const MOST_BYTES: Record<string, number> = { slab: 20_500, packed: 20_000 };

it.each(STRATEGIES)('Heap and %s make a small bundle', (name) => {
  expect(gzipSync(library(name), { level: 9 }).length).toBeLessThan(MOST_BYTES[name] ?? 16_500);
});

const VARIANTS = `
  import { Heap, locked } from '@heapsmith/heap-core';
  import { threadLocal } from '@heapsmith/alloc-bst';
  import { packed, packedArenas } from '@heapsmith/alloc-packed';
  import { slab, slabArenas } from '@heapsmith/alloc-slab';
  const variants = { locked: locked(slab), threadLocal, slabArenas, packedArenas };

  // Swaps stamped blocks with the other threads, and returns how many it found damaged.
  function churn({ name, handle, table }) {
    const { malloc, free, heap, leave } = variants[name].join(handle);
    let damaged = 0;
    for (let step = 0; step < 30000; step++) {
      const payload = malloc(8 + (step % 37) * 8);
      heap.words[payload >> 2] = ~payload;
      const drawn = Atomics.exchange(table, (step * 7) % table.length, payload);
      if (drawn !== 0 && heap.words[drawn >> 2] !== ~drawn) damaged++;
      free(drawn);
    }
    leave();
    return damaged;
  }`;

describe.skipIf(lacks('Chromium', chromiumPath, 'browser tests of the allocators'))('in Chromium', () => {
  it('each bundle allocates on a WebAssembly memory that grows', async () => {
    const files = Object.fromEntries(STRATEGIES.map((name) => [`/${name}.js`, library(name)]));
    const script = (name: string) => `import('/${name}.js').then(({ Heap, strategy }) => {
      const memory = new WebAssembly.Memory({ initial: 16 });
      const { malloc, realloc, free, check, heap } = strategy.create(new Heap({ memory }));
      const payloads = Array.from({ length: 2000 }, (_, index) => malloc(1 + (index % 200)));
      heap.bytes[payloads[0]] = 42;
      memory.grow(1);
      const [first, ...rest] = payloads;
      const kept = new Uint8Array(memory.buffer)[realloc(first, 5000)];
      rest.forEach(free);
      return [new Set(payloads).size, kept, check()];
    })`;
    await withPage(files, async (page) => {
      for (const name of STRATEGIES) expect(await page.evaluate(script(name))).toEqual([2000, 42, []]);
    });
  });

  it('an audio worklet creates, attaches, grows and joins', async () => {
    const files = {
      '/worklet.js': bundle(`${VARIANTS}
        import { allocArray, loadHeap, Mutex, saveHeap, withDebug } from '@heapsmith/heap-core';
        ${STRATEGIES.slice(0, 3)
          .map((name) => `import { ${name} } from '@heapsmith/alloc-${name}';`)
          .join('')}
        function work(jobs) {
          const kept = [${STRATEGIES}].map((strategy) => {
            const memory = new WebAssembly.Memory({ initial: 1 });
            const allocator = withDebug(strategy.create(new Heap({ memory, grow: true })));
            const { byteOffset } = allocArray(allocator, Uint8Array, 500000, { alignment: 64 }).fill(42);
            const { heap, check } = strategy.attach(loadHeap(saveHeap(allocator.heap)));
            return [heap.bytes[byteOffset + 499999], check()];
          });
          const mutex = new Mutex(new Int32Array(new SharedArrayBuffer(4)), 0);
          const lacking = [typeof TextEncoder, typeof TextDecoder, typeof performance];
          return { lacking, kept, damaged: jobs.map(churn), locks: [mutex.lock(5), mutex.lock(5)] };
        }
        registerProcessor('allocating', class extends AudioWorkletProcessor {
          constructor({ processorOptions }) { super(); this.jobs = processorOptions; }
          process() {
            try { this.port.postMessage(work(this.jobs)); } catch (error) { this.port.postMessage(error.stack); }
            return false;
          }
        });`),
      '/main.js': bundle(`${VARIANTS}
        export async function run() {
          const jobs = Object.keys(variants).map((name) => {
            const memory = new WebAssembly.Memory({ initial: 1, maximum: 256, shared: true });
            const handle = variants[name].share(new Heap({ memory, grow: true }));
            return { name, handle, table: new Int32Array(new SharedArrayBuffer(4000)) };
          });
          jobs.forEach(churn);
          const context = new OfflineAudioContext(1, 128, 44100);
          await context.audioWorklet.addModule('/worklet.js');
          const node = new AudioWorkletNode(context, 'allocating', { processorOptions: jobs });
          node.connect(context.destination);
          const outcome = new Promise((resolve) => { node.port.onmessage = ({ data }) => resolve(data); });
          await context.startRendering();
          return outcome;
        }`),
    };
    expect(
      await withPage(files, (page) => page.evaluate(`import('/main.js').then(({ run }) => run())`)),
    ).toEqual({
      lacking: Array(3).fill('undefined'),
      kept: Array(5).fill([42, []]),
      damaged: [0, 0, 0, 0],
      locks: [true, false],
    });
  });

  it('workers and the main thread share a heap', async () => {
    const files = {
      '/worker.js': bundle(`${VARIANTS}; onmessage = ({ data }) => postMessage(churn(data));`),
      '/main.js': bundle(`${VARIANTS}
        export async function run(name) {
          const handle = variants[name].share(new Heap({ maxBytes: 64 << 20, shared: true }));
          const job = { name, handle, table: new Int32Array(new SharedArrayBuffer(400)) };
          const start = () => new Promise((resolve, reject) => {
            const worker = new Worker('/worker.js', { type: 'module' });
            worker.onmessage = ({ data }) => resolve(data);
            worker.onerror = (event) => reject(new Error(event.message));
            worker.postMessage(job);
          });
          const workers = [start(), start(), start()];
          const damaged = [await Promise.race(workers), churn(job), ...(await Promise.all(workers))];
          const last = variants[name].join(handle);
          const used = [...last.blocks()].filter((block) => block.state === 'used').length;
          return { crossOriginIsolated, damaged: Math.max(...damaged), used, violations: last.check() };
        }`),
    };
    await withPage(files, async (page) => {
      for (const name of ['locked', 'threadLocal', 'slabArenas', 'packedArenas']) {
        const outcome = await page.evaluate(`import('/main.js').then(({ run }) => run('${name}'))`);
        expect(outcome).toEqual({ crossOriginIsolated: true, damaged: 0, used: 100, violations: [] });
      }
    });
  });
});
