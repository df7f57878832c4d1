import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { binned } from '@heapsmith/alloc-binned';
import { threadLocal } from '@heapsmith/alloc-bst';
import { packed, packedArenas } from '@heapsmith/alloc-packed';
import { slab, slabArenas } from '@heapsmith/alloc-slab';
import {
  Heap,
  locked,
  type SharedStrategy,
  type Strategy,
  type ThreadAllocator,
  Validator,
} from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { bundle } from './support/bundle.js';
import {
  anyParams,
  Churn,
  complaints,
  expectMistakesToChangeNothing,
  expectWalkToMatch,
  ForeignPages,
} from './support/conformance.js';

const sharedHeap = (maxBytes = 64 << 20) => new Heap({ maxBytes, shared: true });
const sharedMemory = (maximum = 2048) => new WebAssembly.Memory({ initial: 1, maximum, shared: true });
const usedPayloads = ({ blocks }: ThreadAllocator) =>
  [...blocks()].filter((block) => block.state === 'used').map((block) => block.payload);

/** Several members of one heap in one thread, taking turns as a seed decides, and at times replaced. */
function takingTurns(strategy: SharedStrategy, heap: Heap, seed: number, params = {}) {
  const handle = strategy.share(heap, params);
  const members = [0, 1, 2].map(() => strategy.join(handle));
  const random = seededRandom(seed, 1);
  let turn = 0;
  const next = () => {
    if (random() < 0.1) turn = Math.floor(random() * members.length);
    if (random() < 0.004) {
      for (const leaver of members.splice(0, 2)) leaver.leave();
      members.push(strategy.join(handle));
      if (members.length < 3 && random() < 0.7) members.push(strategy.join(handle), strategy.join(handle));
    }
    return members[turn % members.length];
  };
  const calls = {
    malloc: (size: number) => next().malloc(size),
    free: (payload: number) => next().free(payload),
    realloc: (payload: number, size: number) => next().realloc(payload, size),
    alignedAlloc: (alignment: number, size: number) => next().alignedAlloc(alignment, size),
  };
  return { calls, members };
}

describe.each([locked(binned), locked(packed), threadLocal, slabArenas, packedArenas] as SharedStrategy[])(
  '$name',
  (strategy) => {
    const base = { 'slab-arenas': slab, 'packed-arenas': packed }[strategy.name] as Strategy | undefined;

    it('stays valid while members free for each other, leave and join', () => {
      const params = base ? anyParams(base) : fc.constant({});
      const run = (seed: number, given: object) => {
        const heap = sharedHeap();
        const { calls, members } = takingTurns(strategy, heap, seed, given);
        const validator = new Validator(heap, calls);
        const churn = new Churn(seed);
        for (let round = 0; round < 8; round++) {
          churn.run(validator, 330);
          expect(members[0].check()).toEqual([]);
        }
        expect(usedPayloads(members[0])).toEqual(churn.live.toSorted((a, b) => a - b));
        expect(members[0].stats().totalSize).toBe(heap.size);
      };
      fc.assert(fc.property(fc.nat(), params, run), {
        numRuns: base ? 30 : 4,
        endOnFailure: true,
      });
    });

    it('grows a shared memory, around the pages that a module took', () => {
      const params = base ? anyParams(base) : fc.constant({});
      const run = (seed: number, given: object) => {
        const memory = sharedMemory();
        const foreign = new ForeignPages(memory);
        const heap = new Heap({ memory, start: 1000, grow: true });
        const { calls, members } = takingTurns(strategy, heap, seed, given);
        const validator = new Validator(heap, calls);
        const churn = new Churn(seed);
        for (let round = 1; round < 10; round++) {
          if ((seed >> round) % 3 === 0) foreign.take();
          churn.run(validator, 250);
          churn.live.push(validator.malloc(round * 100_000));
          expect(members[0].check()).toEqual([]);
        }
        validator.finish();
        expectWalkToMatch(members[0], churn.live);
        expect(foreign.touched()).toEqual([]);
      };
      fc.assert(fc.property(fc.nat(), params, run), {
        numRuns: base ? 8 : 2,
        endOnFailure: true,
      });
    });

    it("returns 0 at a memory's maximum, having used nearly all of it", () => {
      const { malloc, check } = strategy.join(
        strategy.share(new Heap({ memory: sharedMemory(64), grow: true })),
      );
      let count = 0;
      while (malloc(4000) !== 0) count++;
      expect([count > 970, check()]).toEqual([true, []]);
    });

    it('takes null and undefined for NULL, and refuses what cannot be an address', () => {
      expectMistakesToChangeNothing(strategy.join(strategy.share(sharedHeap())));
    });

    it('loses nothing while real threads grow the memory, join and leave', async () => {
      const code = bundle(`import { locked } from '@heapsmith/heap-core';
        import { binned } from '@heapsmith/alloc-binned';
        import { threadLocal } from '@heapsmith/alloc-bst';
        import { packed, packedArenas } from '@heapsmith/alloc-packed';
        import { slab, slabArenas } from '@heapsmith/alloc-slab';
        globalThis.work = ({ name, handle, table, kept }) => {
          const strategy = [locked(binned), locked(packed), threadLocal, slabArenas, packedArenas].find((each) => each.name === name);
          for (let visit = 0; visit < 40; visit++) {
            const { malloc, realloc, free, heap, leave } = strategy.join(handle);
            if (visit % 8 === 0) handle.memory.grow(1);
            for (let step = 0; step < 300; step++) {
              const payload = malloc(step === 150 ? 8000 * visit + 8 : 8 + ((step * 13 + visit) % 20) * 8);
              heap.words[payload >> 2] = ~payload;
              if (step === 150) kept[Atomics.add(kept, 0, 1) + 1] = payload;
              const drawn = step === 150 ? 0 : Atomics.exchange(table, (step * 7 + visit) % table.length, payload);
              const moved = drawn && step % 5 === 0 ? realloc(drawn, 200) : drawn;
              if (drawn !== 0 && heap.words[moved >> 2] !== ~drawn) throw new Error('damaged');
              free(moved);
            }
            leave();
          }
        };`);
      const workerData = {
        name: strategy.name,
        handle: strategy.share(new Heap({ memory: sharedMemory(), grow: true })),
        table: new Int32Array(new SharedArrayBuffer(800)),
        kept: new Int32Array(new SharedArrayBuffer(121 * 4)),
      };
      const early = strategy.join(workerData.handle);
      const source = `${code}; work(require('node:worker_threads').workerData); setTimeout(() => {}, 250);`;
      await Promise.all([0, 1, 2].map(() => once(new Worker(source, { eval: true, workerData }), 'exit')));
      expectWalkToMatch(early, [...workerData.table, ...workerData.kept.subarray(1)]);
      expect(early.check()).toEqual([]);
    });

    it('fails cleanly on a full heap and on bad sizes', () => {
      const handle = strategy.share(sharedHeap(200_000));
      const [first, second] = [strategy.join(handle), strategy.join(handle)];
      const payloads: number[] = [];
      for (let payload = first.malloc(100); payload !== 0; payload = first.malloc(100))
        payloads.push(payload);
      expect(payloads.length).toBeGreaterThan(1400);
      for (const size of [-1, 0.5, Number.NaN, 2 ** 31, 0x7fff_0000, 100_000]) {
        expect([first.malloc(size), second.malloc(size), second.realloc(payloads[0], size)]).toEqual([
          0, 0, 0,
        ]);
      }
      expect([usedPayloads(second).length, second.check()]).toEqual([payloads.length, []]);
    });

    it("reuses a finished thread's memory", () => {
      const heap = sharedHeap();
      const handle = strategy.share(heap);
      const sizes = Array.from({ length: 100 }, () => {
        const { malloc, free, leave } = strategy.join(handle);
        Array.from({ length: 500 }, () => malloc(1000)).forEach(free);
        leave();
        return heap.size;
      });
      expect(sizes[99]).toBeLessThan(sizes[0] * 1.1);
    });

    it('refuses unshared memory, and handles of other strategies', () => {
      expect(() => strategy.share(new Heap({ maxBytes: 1 << 20 }))).toThrow('shared: true');
      expect(() => strategy.join({} as never)).toThrow('the handle that share returned');
      const other = (strategy === slabArenas ? threadLocal : slabArenas).share(sharedHeap());
      expect(() => strategy.join(other)).toThrow('cannot attach');
    });
  },
);

describe.each([threadLocal, slabArenas, packedArenas] as SharedStrategy[])('$name', (strategy) => {
  it('seats 64 threads at once, and refuses calls after leave', () => {
    const handle = strategy.share(sharedHeap());
    const [first] = Array.from({ length: 64 }, () => strategy.join(handle));
    expect(() => strategy.join(handle)).toThrow('At most 64 threads');
    const payload = first.malloc(8);
    first.leave();
    for (const call of [() => first.malloc(8), () => first.free(payload), () => first.alignedAlloc(64, 8)]) {
      expect(call).toThrow('has left');
    }
    expect(usedPayloads(strategy.join(handle))).toEqual([payload]);
  });
});

it('thread-local gives a freed block to the thread that freed it, by best fit', () => {
  const handle = threadLocal.share(sharedHeap());
  const [owner, other] = [threadLocal.join(handle), threadLocal.join(handle)];
  const [loose, , tight] = [400, 16, 208, 16].map((size) => owner.malloc(size));
  other.free(loose);
  other.free(tight);
  expect([loose, tight]).not.toContain(owner.malloc(200));
  expect(other.malloc(200)).toBe(tight);
});

describe.each([slabArenas, packedArenas] as SharedStrategy[])('$name', (arenas) => {
  it('keep a producer and a consumer in bounded memory', () => {
    const heap = sharedHeap();
    const handle = arenas.share(heap);
    const [producer, consumer] = [arenas.join(handle), arenas.join(handle)];
    for (let step = 0; step < 200_000; step++) consumer.free(producer.malloc(16 + (step % 50) * 20));
    expect(heap.peakBytes).toBeLessThan(128 << 10);
  });

  it("let a running thread inherit a finished one's memory before the heap grows", () => {
    const heap = sharedHeap();
    const handle = arenas.share(heap);
    const [heir, leaver] = [arenas.join(handle), arenas.join(handle)];
    const payloads = Array.from({ length: 2000 }, () => leaver.malloc(1000));
    leaver.leave();
    payloads.forEach(heir.free);
    const size = heap.size;
    expect(heir.malloc(1_900_000)).not.toBe(0);
    expect([heap.size, heir.check()]).toEqual([size, []]);
  });

  it('notice a block that two threads free', () => {
    const handle = arenas.share(sharedHeap());
    const [owner, ...others] = [0, 1, 2].map(() => arenas.join(handle));
    const payload = owner.malloc(40);
    for (const other of others) other.free(payload);
    expect(complaints(owner)).toContain('queue of remote frees');
  });

  it('refuse a heap that is too small for them', () => {
    expect(() => arenas.share(sharedHeap(2000))).toThrow('too small');
  });

  it('lose nothing while real threads keep joining and leaving', async () => {
    const code = bundle(`import { packedArenas } from '@heapsmith/alloc-packed';
      import { slabArenas } from '@heapsmith/alloc-slab';
      globalThis.work = ({ name, handle, table }) => {
        const arenas = name === slabArenas.name ? slabArenas : packedArenas;
        for (let visit = 0; visit < 150; visit++) {
          const { malloc, free, heap, leave } = arenas.join(handle);
          for (let step = 0; step < (visit % 10 === 0 ? 5000 : 300); step++) {
            const payload = malloc(8 + ((step * 13 + visit) % 90) * 8);
            heap.words[payload >> 2] = ~payload;
            const drawn = Atomics.exchange(table, (step * 7 + visit) % table.length, payload);
            if (drawn !== 0 && heap.words[drawn >> 2] !== ~drawn) throw new Error('damaged');
            free(drawn);
          }
          leave();
        }
      };`);
    const workerData = {
      name: arenas.name,
      handle: arenas.share(sharedHeap()),
      table: new Int32Array(new SharedArrayBuffer(8000)),
    };
    const source = `${code}; work(require('node:worker_threads').workerData); setTimeout(() => {}, 250);`;
    await Promise.all([0, 1, 2, 3].map(() => once(new Worker(source, { eval: true, workerData }), 'exit')));
    const last = arenas.join(workerData.handle);
    expect(usedPayloads(last)).toEqual([...workerData.table.toSorted()]);
    expect(last.check()).toEqual([]);
  });
});

it("packed arenas give another thread's block its true size while that thread sweeps", async () => {
  const code = bundle(`import { packedArenas } from '@heapsmith/alloc-packed';
    globalThis.work = ({ handle, table }) => {
      const { malloc, free, leave } = packedArenas.join(handle);
      const scraps = [];
      for (let at = 1; at < table.length; at++) {
        table[at] = malloc(24);
        scraps.push(malloc(24));
      }
      // The first word counts the rounds, once the reader is there.
      Atomics.store(table, 0, -1);
      Atomics.wait(table, 0, -1);
      while (Atomics.add(table, 0, 1) < 2000) {
        scraps.splice(0).forEach(free);
        // A request that cannot be served makes it sweep.
        malloc(1 << 30);
        while (scraps.length < table.length) scraps.push(malloc(24));
      }
      leave();
    };`);
  const workerData = {
    handle: packedArenas.share(sharedHeap()),
    table: new Int32Array(new SharedArrayBuffer(4000)),
  };
  const { table, handle } = workerData;
  const { usableSize } = packedArenas.join(handle);
  const source = `${code}; work(require('node:worker_threads').workerData); setTimeout(() => {}, 250);`;
  const exit = once(new Worker(source, { eval: true, workerData }), 'exit');
  await vi.waitUntil(() => Atomics.load(table, 0) === -1, 20_000);
  Atomics.store(table, 0, 0);
  Atomics.notify(table, 0);
  const sizes = new Set<number>();
  for (let step = 0; Atomics.load(table, 0) < 2000; step++) sizes.add(usableSize(table[1 + (step % 999)]));
  await exit;
  expect([...sizes]).toEqual([24]);
});

describe('the lock', () => {
  const faulty = (fault: () => number) =>
    locked({ ...binned, attach: (heap) => ({ ...binned.attach(heap), realloc: fault }) });

  it('is released when a call throws', () => {
    const strategy = faulty(() => {
      throw new Error('broken');
    });
    const member = strategy.join(strategy.share(sharedHeap()), { lockTimeoutMs: 0 });
    expect(() => member.realloc(0, 8)).toThrow('broken');
    expect(member.malloc(8)).not.toBe(0);
  });

  it('times out with an error while its holder does not return', () => {
    const strategy = faulty(() => waiter.malloc(8));
    const handle = strategy.share(sharedHeap());
    const waiter = strategy.join(handle, { lockTimeoutMs: 5 });
    expect(() => strategy.join(handle).realloc(0, 8)).toThrow('may have died holding it');
  });
});
