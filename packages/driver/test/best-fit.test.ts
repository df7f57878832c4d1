import { buildTrace, bundledSuite, Op, type Trace, type TraceOp } from '@heapsmith/traces';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bestFitOn } from '../dist/policies/compare/results.js';
import { bestFitHeapBytes } from '../dist/workloads/best-fit/model.js';

/** The same rules, by looking at every gap between the live blocks. */
function naiveHeapBytes({ kinds, ids, sizes, alignShifts }: Trace) {
  const live = new Map<number, { start: number; end: number }>();
  let top = 0;
  kinds.forEach((kind, op) => {
    if (kind === Op.Write) return;
    const old = live.get(ids[op]);
    live.delete(ids[op]);
    const length = Math.ceil(sizes[op] / 8) * 8;
    if (kind === Op.Free || length === 0) return;
    const blocks = [...live.values()].sort((a, b) => a.start - b.start);
    const alignment = 2 ** alignShifts[op];
    const gaps = [0, ...blocks.map(({ end }) => end)].map((from, at) => {
      const start = Math.ceil(from / alignment) * alignment;
      return { start, room: (blocks[at]?.start ?? top) - start };
    });
    const [tightest] = gaps.filter(({ room }) => room >= length).sort((a, b) => a.room - b.room);
    const stays = old && !blocks.some(({ start }) => start > old.start && start < old.start + length);
    const { start } = stays ? old : (tightest ?? gaps.at(-1));
    live.set(ids[op], { start, end: start + length });
    top = Math.max(top, start + length);
  });
  return top;
}

const step = fc.record({
  id: fc.nat(60),
  size: fc.oneof(fc.nat(40), fc.nat(600), fc.integer({ min: 8100, max: 8300 }), fc.nat(40_000)),
  alignment: fc.constantFrom(undefined, undefined, undefined, 4, 16, 64, 4096),
  use: fc.constantFrom('free', 'free', 'realloc', 'write'),
});

test('it places blocks as a search of every gap does', () => {
  fc.assert(
    fc.property(fc.array(step, { minLength: 1, maxLength: 500, size: 'max' }), (steps) => {
      const live = new Set<number>();
      const ops = steps.map(({ id, size, alignment, use }): TraceOp => {
        if (!live.has(id)) return live.add(id) && { kind: 'malloc', id, size, alignment };
        if (use === 'free') live.delete(id);
        return { kind: use, id, size: use === 'write' ? 0 : size + 1 };
      });
      const trace = buildTrace('random', ops);
      expect(bestFitHeapBytes(trace)).toBe(naiveHeapBytes(trace));
    }),
    { numRuns: 200 },
  );
});

const malloc = (id: number, size: number, alignment?: number): TraceOp => ({
  kind: 'malloc',
  id,
  size,
  alignment,
});
const free = (id: number): TraceOp => ({ kind: 'free', id });
const many = (count: number, op: (id: number) => TraceOp) => Array.from({ length: count }, (_, id) => op(id));

test.each([
  ['sizes round up to 8', [malloc(0, 1), malloc(1, 0), malloc(2, 9)], 24],
  ['the last block grows in place', [malloc(0, 8), { kind: 'realloc', id: 0, size: 800 }], 800],
  ['the gap before an aligned block is used', [malloc(0, 8), malloc(1, 8, 64), malloc(2, 56)], 72],
  ['addresses pass 32 bits', many(41, (id) => malloc(id, 8, 2 ** 30)), 40 * 2 ** 30 + 8],
  [
    'thousands of holes are all found again',
    [
      ...many(6000, (id) => malloc(id, 16)),
      ...many(3000, (id) => free(2 * id)),
      ...many(3000, (id) => malloc(2 * id, 9)),
    ],
    96_000,
  ],
])('%s', (_, ops, heapBytes) => {
  expect(bestFitHeapBytes(buildTrace('case', ops))).toBe(heapBytes);
});

test('the mean is over the traces that count, with the floor for small heaps', () => {
  const half = many(10_240, (id) => malloc(id, 4));
  const { utilization, traces } = bestFitOn([
    buildTrace('tiny', [malloc(0, 1)]),
    buildTrace('half', half),
    buildTrace('unscored', half, { scoring: 'throughput' }),
  ]);
  expect(traces).toEqual([
    { trace: 'tiny', heapBytes: 8, utilization: 1 },
    { trace: 'half', heapBytes: 81_920, utilization: 0.5 },
    { trace: 'unscored', heapBytes: 81_920, utilization: 0.5 },
  ]);
  expect(utilization).toBeCloseTo(Math.sqrt(0.5));
});

test('the bundled recordings give what an independent model gave', async () => {
  const recordings = (await bundledSuite()).filter(({ format }) => format !== 'generated');
  expect(bestFitOn(recordings).utilization).toBeCloseTo(0.977, 3);
});
