import { resolveStrategy, shrink } from '@heapsmith/driver';
import { formatTrace, generateTrace, type Trace } from '@heapsmith/traces';
import { expect, test } from 'vitest';
import { faulty, small } from './support.js';

const long = generateTrace('random', { ops: 3000, seed: 1 });
const opsOf = (trace?: Trace) => trace && formatTrace(trace).trim().split('\n').slice(4);

test.each([
  ['throws', 'threw', long, ['a 0 1000', 'f 0']],
  ['hangs', 'hung', small, ['a 0 1000', 'f 0']],
  ['forgets', 'contents', small, ['a 0 1', 'r 0 1']],
  ['overlaps', 'overlap', small, ['a 0 17', 'a 1 24']],
  ['throwsAtFifthCall', 'threw', long, ['a 0 1', 'a 1 1', 'a 2 1', 'a 3 1', 'a 4 1']],
])('%s shrinks to the fewest ops and the smallest sizes', async (name, kind, trace, ops) => {
  const shrunk = await shrink({ strategy: await faulty(name) }, trace, { timeoutSeconds: 1 });
  expect(opsOf(shrunk?.trace)).toEqual(ops);
  expect(shrunk).toMatchObject({ minimal: true, failure: { kind } });
});

test('out of time, it gives the ops up to the failure', async () => {
  const shrunk = await shrink({ strategy: await faulty('throws') }, small, { budgetSeconds: 0 });
  expect(shrunk?.minimal).toBe(false);
  expect(shrunk?.trace.kinds).toHaveLength(6);
});

test('unknown options are refused by name', async () => {
  await expect(shrink({ strategy: await faulty('throws') }, small, { budget: 1 })).rejects.toThrow(
    'no option "budget"',
  );
  await expect(resolveStrategy('a.c', {}, { cflag: [] })).rejects.toThrow('Did you mean "cflags"');
});

test.each(['plain', 'incomplete'])('%s has nothing to shrink', async (name) => {
  expect(await shrink({ strategy: await faulty(name) }, small)).toBeUndefined();
});
