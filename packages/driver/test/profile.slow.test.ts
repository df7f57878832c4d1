import { fileURLToPath } from 'node:url';
import { resolveStrategy } from '@heapsmith/driver';
import { profileHeaps } from '@heapsmith/driver/internal';
import { buildTrace, generateTrace, parseTrace } from '@heapsmith/traces';
import { expect, test } from 'vitest';
import { loadStrategy } from '../dist/contenders/strategy/load.js';
import { validateHere } from './support.js';

const detail = { points: 50, frames: 8, cells: 64, levels: 20 };
const walkers = fileURLToPath(new URL('./fixtures/walkers.js', import.meta.url));
const sum = (values) => values.reduce((total, value) => total + value, 0);
// Blocks of 120, 40 and 1016 bytes. The peak is after op 4, and op 6 grows the heap by 24 more.
const known = parseTrace('known', 'a 0 100\na 1 20\nf 1\na 2 1000\nf 0\na 3 1\n');

async function profile(strategy, workloads, options = {}) {
  return profileHeaps({ contenders: [{ strategy }], workloads, detail, isValid: () => true, ...options });
}

test('it accounts for every byte of a heap that is known', async () => {
  const [{ live, frames, peakFrame, heaps }] = await profile(await resolveStrategy(`${walkers}#sound`), [
    known,
  ]);
  const [{ sizes, map, problem }] = heaps;
  expect(problem).toBeUndefined();
  expect(live).toEqual([100, 120, 100, 1100, 1000, 1001]);
  expect(sizes).toEqual([120, 160, 160, 1176, 1176, 1200]);
  expect(frames[peakFrame]).toBe(4);
  expect(map.splits[peakFrame]).toEqual([1100, 16, 20, 40, 0]);
  // Cells of 20 bytes in 20 levels are exact.
  const plane = (part) => [...map.shares.subarray((peakFrame * 5 + part) * map.cells)].slice(0, 10);
  expect(map.cellBytes).toBe(20);
  expect(plane(0)).toEqual([12, 20, 20, 20, 20, 8, 0, 0, 12, 20]);
  expect(plane(3)).toEqual([0, 0, 0, 0, 0, 0, 20, 20, 0, 0]);
});

const aligned = buildTrace('aligned', [
  { kind: 'malloc', id: 0, size: 50, alignment: 256 },
  { kind: 'malloc', id: 1, size: 5000, alignment: 16384 },
  { kind: 'malloc', id: 2, size: 0 },
  { kind: 'malloc', id: 3, size: 900_000 },
  { kind: 'write', id: 3, size: 10 },
  { kind: 'realloc', id: 3, size: 2_000_000 },
  { kind: 'realloc', id: 0, size: 0 },
  { kind: 'free', id: 3 },
]);

test.each(['explicit', 'binned', 'bst', 'slab', 'packed'])(
  'the parts of %s add up to the heap that is scored',
  async (name) => {
    const strategy = await resolveStrategy(name, { [name]: import.meta.resolve(`@heapsmith/alloc-${name}`) });
    const workloads = [aligned, ...['random', 'realloc'].map((kind) => generateTrace(kind, { ops: 2000 }))];
    const loaded = await loadStrategy(strategy);
    // With a point at every op, the timeline gives the heap's size at each frame.
    const profiles = await profile(strategy, workloads, { detail: { ...detail, points: 3000 } });
    for (const [index, { live, frames, peakFrame, heaps }] of profiles.entries()) {
      const [{ sizes, map, problem }] = heaps;
      expect(problem).toBeUndefined();
      expect(Math.max(...sizes)).toBe(validateHere(loaded, workloads[index]).heapBytes);
      expect(map.splits[peakFrame][0]).toBe(workloads[index].peakBytes);
      expect(map.cells).toBeLessThanOrEqual(detail.cells);
      for (const [frame, split] of map.splits.entries()) {
        expect(Math.min(...split)).toBe(0);
        expect([split[0], sum(split)]).toEqual([live[frames[frame] - 1], sizes[frames[frame] - 1]]);
      }
    }
  },
);

test.concurrent.each([
  ['absent', 'it has no blocks()'],
  ['throws', 'blocks() threw Error: <b>no walk</b>'],
  ['hangs', 'blocks() hung'],
  ['endless', 'blocks() hung'],
  ['exits', 'blocks() ended its thread'],
  ['repeats', 'overlaps the one before it'],
  ['strays', 'is outside the heap'],
  ['forgets', 'no used block for the payload'],
  ['overstates', 'does not hold its payload'],
])('a blocks() that %s leaves the payload mapped, and says why', async (name, reason) => {
  const strategy = await resolveStrategy(`${walkers}#${name}`);
  for (const { heaps, peakFrame } of await profile(strategy, [known, known], { timeoutSeconds: 2 })) {
    expect(heaps[0].problem).toContain(reason);
    expect(heaps[0].map.splits[peakFrame]).toEqual([1100, 0, 0, 0, 76]);
  }
});

test('an invalid run is not replayed, and one that fails only now has a reason', async () => {
  const strategy = await resolveStrategy(`${walkers}#sound`);
  expect((await profile(strategy, [known], { isValid: () => false }))[0].heaps).toEqual([]);
  const large = parseTrace('large', 'a 0 100000\n');
  const [{ heaps }] = await profile(strategy, [large], { heapLimit: 4096 });
  expect(heaps).toEqual([
    { strategy: strategy.name, problem: 'malloc(100000) gave no block inside the heap' },
  ]);
});
