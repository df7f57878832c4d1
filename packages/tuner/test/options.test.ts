import { compare, resolveStrategy } from '@heapsmith/driver';
import { recordAllocator } from '@heapsmith/traces/recorder';
import { createStudy, float, tune } from '@heapsmith/tuner';
import { serveQueue, tuneAllocator } from '@heapsmith/tuner/allocator';
import { expect, test } from 'vitest';

const space = { x: float(0, 1) };
const strategy = await resolveStrategy('@heapsmith/alloc-binned');
const study = { contenders: [{ strategy }], workloads: [] };

test.each([
  ['tune has no option "nTrials"', () => tune({ space, objective: () => 0, nTrials: 5 })],
  ['createStudy has no option "trials"', () => createStudy({ space, trials: 5 })],
  [
    'tuneAllocator has no option "trails". Did you mean "trials"?',
    () => tuneAllocator({ ...study, trails: 5 }),
  ],
  ['queue has no option "patience"', () => tuneAllocator({ ...study, queue: { patience: 1 } })],
  [
    'A contender has no option "range"',
    () => tuneAllocator({ ...study, contenders: [{ strategy, range: {} }] }),
  ],
  ['serveQueue has no option "workers"', () => serveQueue({ workers: 2 })],
  ['compare has no option "round"', () => compare({ ...study, round: 3 })],
  ['A contender has no option "param"', () => compare({ ...study, contenders: [{ strategy, param: {} }] })],
  ['recordAllocator has no option "maxops"', () => recordAllocator({}, { maxops: 5 })],
])('%s', async (message, call) => {
  await expect(async () => call()).rejects.toThrow(message);
});
