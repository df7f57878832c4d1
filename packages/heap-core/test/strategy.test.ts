import { bool, choice, defineStrategy, float, Heap, int, pow2, Validator } from '@heapsmith/heap-core';
import { allows, didYouMean } from '@heapsmith/heap-core/internal';
import { expect, it } from 'vitest';
import { Churn, expectMistakesToChangeNothing } from '../../../test/support/conformance.js';
import { defineBump } from './bump.js';

const bump = defineBump();
const newHeap = () => new Heap({ maxBytes: 16 << 20 });

it('attaches with the stored parameters', () => {
  const { heap } = bump.create(newHeap(), { slack: 16 });
  expect(bump.attach(heap).params).toEqual({ slack: 16 });
});

it('refuses to attach to nothing, another strategy or another layout', () => {
  const { heap } = bump.create(newHeap());
  expect(() => bump.attach(newHeap())).toThrow('holds no allocator');
  expect(() => defineBump('other').attach(heap)).toThrow('holds a bump allocator, so other cannot attach');
  expect(() => defineBump('bump', 2).attach(heap)).toThrow('layout version 1; this release reads version 2');
});

it('does not create over a live allocator until the heap is reset', () => {
  const { heap } = bump.create(newHeap());
  expect(() => bump.create(heap)).toThrow('already holds a bump allocator');
  heap.reset();
  expect(bump.create(heap).malloc(1)).toBe(heap.lo + 8);
});

it('opens a strategy on a WebAssembly memory once, and again only after it grows', () => {
  let opened = 0;
  const none = () => 0;
  const counting = defineStrategy({
    name: 'counting',
    description: '',
    layoutVersion: 1,
    space: {},
    open() {
      opened++;
      return { malloc: none, free: none, realloc: none, usableSize: none, check: () => [], blocks: () => [] };
    },
  });
  const memory = new WebAssembly.Memory({ initial: 1 });
  const { malloc } = counting.create(new Heap({ memory }));
  malloc(1);
  expect(opened).toBe(1);
  memory.grow(1);
  malloc(1);
  malloc(1);
  expect(opened).toBe(2);
});

it("shields a user's strategy from everyday mistakes", () => {
  const allocator = bump.create(newHeap());
  // Nothing says that its addresses are as aligned as the default claims, so that is not checked.
  expectMistakesToChangeNothing({ ...allocator, alignment: 1 });
});

it("grows the memory under a user's strategy, and for its init", () => {
  const growing = () => new Heap({ memory: new WebAssembly.Memory({ initial: 1 }), grow: true });
  const allocator = bump.create(growing());
  const validator = new Validator(allocator.heap, allocator);
  new Churn(1).run(validator, 3500);
  validator.finish();
  expect(allocator.heap.size).toBeGreaterThan(1 << 20);

  const none = () => 0;
  const calls = {
    malloc: none,
    free: none,
    realloc: none,
    usableSize: none,
    check: () => [],
    blocks: () => [],
  };
  const open = (heap: Heap) => ({ ...calls, init: () => void [heap.sbrk(100), heap.sbrk(1 << 20)] });
  const eager = defineStrategy({ name: 'eager', description: '', layoutVersion: 1, space: {}, open });
  expect(eager.create(growing()).heap.size).toBe(100 + (1 << 20));
});

it('stores any text in its label as UTF-8', () => {
  const name = 'größe 100% "\n" 🙂';
  const { heap } = defineBump(name).create(newHeap());
  expect(Buffer.from(heap.bytes.subarray(0, 1024)).includes(JSON.stringify(name))).toBe(true);
  expect(defineBump(name).attach(heap).params).toEqual({ slack: 0 });
});

it('names the fault in parameters', () => {
  const create = (params: unknown) => () => bump.create(newHeap(), params as never);
  expect(create({ slakc: 8 })).toThrow(
    'no parameter "slakc". Did you mean "slack"?\nParameters of bump:\n  slack: an integer',
  );
  expect(create({ slack: 7 })).toThrow('must be an integer from 0 to 64 in steps of 8, not 7');
  expect(create({ slack: '8' })).toThrow('not "8"');
  expect(create({ toString: 1 })).toThrow('no parameter "toString"');
  expect(create(null)).toThrow('must be an object');
});

it('aligns for a strategy that cannot carve blocks, and leaves nothing behind', () => {
  const allocator = bump.create(newHeap());
  const validator = new Validator(allocator.heap, allocator);
  const churn = new Churn(1);
  churn.run(validator, 3500);
  const used = () =>
    [...allocator.blocks()].filter((block) => block.state === 'used').map((block) => block.payload);
  expect(used()).toEqual(churn.live.toSorted((a, b) => a - b));
  for (const payload of churn.live) validator.free(payload);
  expect(allocator.stats().totalFree).toBe(allocator.heap.size);
});

it.each([
  () => int(2, 1),
  () => int(0.5, 3),
  () => int(0, 8, { log: true }),
  () => int(0, 8, { step: 0 }),
  () => int(0, 8, { default: 9 }),
  () => float(0, Infinity),
  () => pow2(3, 8),
  () => choice([]),
  () => choice(['a', 'a']),
])('refuses to declare %s', (declare) => {
  expect(declare).toThrow('Cannot declare');
});

it('knows the values of each kind', () => {
  const values = [0.3, 0.35, 1, 2, 3, true, 'a', Number.NaN];
  const allowed = [
    float(0, 1, { step: 0.1 }),
    int(1, 3, { step: 2 }),
    pow2(1, 4),
    bool(),
    choice(['a', 2]),
  ].map((param) => values.filter((value) => allows(param, value)));
  expect(allowed).toEqual([[0.3, 1], [1, 3], [1, 2], [true], [2, 'a']]);
});

it('suggests only near names', () => {
  const suggest = (typed: string) => didYouMean(typed, ['compare', 'tune', 'trace']);
  expect(['comapre', 'TUNE', 'comp', 'xyz'].map(suggest)).toEqual([
    ' Did you mean "compare"?',
    ' Did you mean "tune"?',
    ' Did you mean "compare"?',
    '',
  ]);
});
