import type { Heap } from '@heapsmith/heap-core';
import { parseTrace } from '@heapsmith/traces';
import { expect, onTestFinished, test, vi } from 'vitest';
import { timeHere } from './support.js';

/** Times a trace of one op on a clock that only the strategy moves, by `passMs[n]` in pass n. */
function time(passMs: number[]) {
  let clock = 0;
  let passes = 0;
  const now = vi.spyOn(performance, 'now').mockImplementation(() => clock);
  onTestFinished(() => now.mockRestore());
  const create = (heap: Heap) => ({
    malloc(size: number) {
      clock += passMs[passes++];
      return heap.sbrk(size);
    },
    realloc: () => 0,
    free() {},
  });
  const opsPerSec = timeHere({ create }, parseTrace('one', 'a 0 8\n'));
  return { opsPerSec, passes };
}

test.each([[[30, 1, 1]], [[1, 30, 1]], [[1, 30, 30]], [[60, 1, 30]]])(
  'passes of %j ms are timed by the one that was not descheduled',
  (passMs) => {
    expect(time(passMs)).toEqual({ opsPerSec: 1000, passes: 3 });
  },
);

test('long passes are repeated less', () => {
  expect(time([50, 40])).toEqual({ opsPerSec: 25, passes: 2 });
  expect(time([200])).toEqual({ opsPerSec: 5, passes: 1 });
});
