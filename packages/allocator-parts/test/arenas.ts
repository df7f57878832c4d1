import { Heap, loadHeap, type SharedStrategy, saveHeap, Validator } from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import { describe, expect, it } from 'vitest';
import { Churn, expectWalkToMatch } from '../../../test/support/conformance.js';

const sharedHeap = (maxBytes = 64 << 20) => new Heap({ maxBytes, shared: true });
const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));

function shuffled(values: number[]) {
  const random = seededRandom(1);
  return values
    .map((value) => [random(), value])
    .sort(([a], [b]) => a - b)
    .map(([, value]) => value);
}

/** How many of a heap's words a call changes, which is a measure of its work that needs no clock. */
export function wordsChangedBy(heap: Heap, call: () => void) {
  const before = heap.words.slice(0, heap.sbrk(0) >> 2);
  call();
  const { words } = heap;
  return before.reduce((count, word, index) => count + (word === words[index] ? 0 : 1), 0);
}

/** What arenas must do, whichever strategy runs in them. */
export function describeArenas(given: unknown) {
  const arenas = given as SharedStrategy;

  describe(`${arenas.name} step by step`, () => {
    const COUNT = 100_000;
    const MOST_WORDS = 30_000;

    it('collect many remote frees in small steps, and then use all that memory again', () => {
      const heap = sharedHeap();
      const handle = arenas.share(heap);
      const [owner, other] = [arenas.join(handle), arenas.join(handle)];
      shuffled(times(COUNT, (index) => owner.malloc(16 + (index % 40) * 8))).forEach(other.free);
      const size = heap.size;
      expect(wordsChangedBy(heap, () => owner.malloc(size >> 4))).toBeLessThan(MOST_WORDS);
      expect(wordsChangedBy(heap, owner.leave)).toBeLessThan(MOST_WORDS);
      expect(other.check()).toEqual([]);
      const next = arenas.join(handle);
      times(Math.floor((0.8 * size) / 2000), () => next.malloc(2000));
      // Without reuse it would be 1.86. Blocks that are placed while memory is still coming back leave gaps.
      expect(heap.size / size).toBeLessThan(1.25);
    });

    it('reclaim an arena in small steps, and are sound between any two', () => {
      const heap = sharedHeap();
      const handle = arenas.share(heap);
      const [leaver, first, second] = times(3, () => arenas.join(handle));
      const own = [first.malloc(8), second.malloc(8)];
      const payloads = times(COUNT / 2, (index) => leaver.malloc(index % 2 ? 600 : 24 + (index % 8) * 8));
      const live = [...own, ...payloads.filter((_, index) => index % 4 > 1)];
      payloads.filter((_, index) => index % 4 <= 1).forEach(leaver.free);
      leaver.leave();

      // The first thread leaves with its work unfinished, so the second reclaims both arenas.
      for (const member of [first, second]) {
        expect(wordsChangedBy(heap, () => live.push(member.malloc(1 << 20)))).toBeLessThan(MOST_WORDS);
        const churn = new Churn(1);
        churn.run(new Validator(heap, member), 500);
        live.splice(100, 500).forEach(member.free);
        live.push(...churn.live);
        expect(member.check()).toEqual([]);
        expectWalkToMatch(member, live);
        if (member === first) first.leave();
      }
      const size = heap.size;
      times(COUNT / 10, () => second.malloc(600));
      expect([heap.size, second.check()]).toEqual([size, []]);
    });

    it('finish the steps rather than refuse a request in a full heap', () => {
      const handle = arenas.share(sharedHeap(4 << 20));
      const [owner, other] = [arenas.join(handle), arenas.join(handle)];
      const payloads: number[] = [];
      for (let payload = owner.malloc(600); payload !== 0; payload = owner.malloc(600))
        payloads.push(payload);
      shuffled(payloads).forEach(other.free);
      other.leave();
      expect(owner.malloc(3 << 20)).not.toBe(0);
    });

    it('grow a memory rather than finish the steps', () => {
      const memory = new WebAssembly.Memory({ initial: 1, maximum: 4096, shared: true });
      const heap = new Heap({ memory, grow: true });
      const handle = arenas.share(heap);
      const [owner, other] = [arenas.join(handle), arenas.join(handle)];
      shuffled(times(COUNT / 2, () => owner.malloc(600))).forEach(other.free);
      let payload = 0;
      const work = wordsChangedBy(heap, () => {
        payload = owner.malloc(memory.buffer.byteLength);
      });
      expect([payload !== 0, work < 2 * MOST_WORDS, owner.check()]).toEqual([true, true, []]);
    });
  });

  describe(`${arenas.name} attach`, () => {
    it('goes on with a loaded heap, and frees the seats and memory of threads that had not left', () => {
      const heap = sharedHeap();
      const handle = arenas.share(heap);
      const members = times(64, () => arenas.join(handle));
      const live = members.map((member) => member.malloc(40));
      members[1].free(members[0].malloc(2 << 20));
      members[2].free(live.pop() as number);

      const loaded = loadHeap(saveHeap(heap), { shared: true });
      const { malloc, free, check, ...member } = arenas.join(arenas.attach(loaded));
      const large = malloc(2 << 20);
      live.forEach(free);
      expect([loaded.size, check()]).toEqual([heap.size, []]);
      expectWalkToMatch(member, [large]);
    });

    it('leaves the threads of a heap in use their seats', () => {
      const heap = sharedHeap();
      const first = arenas.join(arenas.share(heap));
      const payload = first.malloc(1000);
      first.free(payload);
      expect(arenas.join(arenas.attach(heap)).malloc(1000)).not.toBe(payload);
    });

    it('refuses a heap with no allocator, and join refuses a heap', () => {
      expect(() => arenas.attach(sharedHeap())).toThrow('holds no allocator');
      expect(() => arenas.join(sharedHeap() as never)).toThrow('attach returns one');
    });
  });
}
