import { resolveStrategy } from '@heapsmith/driver';
import { expect, test } from 'vitest';
import { findLongestCall } from '../dist/runners/longest-call.js';
import { compareAll, faulty, fixture, small } from './support.js';

test('a comparison names the call that pauses in every pass, and none for an invalid run', async () => {
  const { resultOf, summary } = await compareAll({
    pausing: resolveStrategy(fixture('pausing.js')),
    throws: faulty('throws'),
  });
  const pause = { call: 'malloc(1500)', op: 3, line: 4 };
  expect(resultOf('pausing').longestCall).toMatchObject(pause);
  expect(resultOf('pausing').longestCall.seconds).toBeGreaterThan(0.004);
  expect(summary[0].longestCall).toMatchObject({ ...pause, trace: 'small' });
  expect(resultOf('throws')).not.toHaveProperty('longestCall');
  expect(summary[1]).not.toHaveProperty('longestCall');
});

test.each([
  ['at the first pass in which every call is quick', [1e-3, 5e-7, 1e-7], 5e-7],
  ['after five passes', [9, 8, 7, 6, 5, 4], 5],
  ['with nothing when the allocator cannot be run again', [9], undefined],
])('the search ends %s', async (_, times, expected) => {
  const pass = async () => (times.length > 0 ? { seconds: times.shift(), index: 0 } : undefined);
  expect((await findLongestCall(small, pass))?.seconds).toBe(expected);
});
