import { type Comparison, compare } from '@heapsmith/driver';
import { buildTrace } from '@heapsmith/traces';
import { beforeAll, describe, expect, test } from 'vitest';
import { faulty, small } from './support.js';

describe('faulty strategies in one comparison', () => {
  const faults = [
    ['throws', 'threw', /^op 6, line 7: free\(0x\w{8}\) threw RangeError: too big \(.*faulty\.js:\d+\)$/],
    ['hangs', 'hung', /^op 6, line 7: free\(…\) hung/],
    ['exits', 'exited', /^op 6, line 7: .*status 3/],
    ['overlaps', 'overlap', /^op 2, line 3: malloc\(24\) returned 0x\w{8}.* overlaps the live block 0x/],
    ['forgets', 'contents', /^op 4, line 5: after realloc/],
    ['lowersBreak', 'counters', /^op 6, line 7: /],
    ['resetsHeap', 'counters', /^op 6, line 7: /],
    ['failsCheck', 'check', /^check\(\) reports at 0x00000040: too full/],
    ['incomplete', 'threw', /no free, realloc/],
    ['overlapsLater', 'overlap', /^in timed pass 4: op 2, line 3: /],
    ['throwsLater', 'threw', /^in timed pass 4: op 6, line 7: free/],
    ['hangsLater', 'hung', /^in timed pass 4: /],
    ['lowersBreakLater', 'counters', /^in timed pass 4: /],
    ['forgetsLater', 'contents', /^after the timed passes: op 4, line 5: /],
  ] as const;
  const sound = ['plain', 'erratic', 'delaysFree', 'usesThis'];
  let comparison: Comparison;
  const resultOf = (label: string) => comparison.results.find(({ strategy }) => strategy === label);

  beforeAll(async () => {
    const labels = [...faults.map(([name]) => name), ...sound];
    const contenders = await Promise.all(
      labels.map(async (label) => ({ label, strategy: await faulty(label) })),
    );
    comparison = await compare({ contenders, workloads: [small], rounds: 2, timeoutSeconds: 2 });
  });

  test.each(faults)('%s is invalid, and scores 0', (label, kind, message) => {
    expect(resultOf(label)).toMatchObject({ valid: false, perfIndex: 0, utilization: 0, opsPerSec: 0 });
    expect(resultOf(label)?.failure).toMatchObject({ kind, message: expect.stringMatching(message) });
  });

  test.each(sound)('%s finishes, and ranks above them', (label) => {
    expect(resultOf(label)).toMatchObject({ valid: true, ops: 8, peakBytes: 1824, utilization: 1 });
    expect(resultOf(label)?.opsPerSec).toBeGreaterThan(0);
    expect(comparison.summary.findIndex(({ strategy }) => strategy === label)).toBeLessThan(sound.length);
  });

  test('the heap size is what sbrk gave', () => {
    expect(resultOf('plain')?.heapBytes).toBe(112 + 32 + 1512 + 312);
  });

  test('a reset() that leaves state behind is reported', () => {
    expect(comparison.notes.filter((note) => note.includes('reset()'))).toEqual([
      expect.stringMatching(/^delaysFree does not repeat itself after reset/),
    ]);
  });
});

test('an invalid run stays in the mean, and the strategy still runs the next trace', async () => {
  const gentle = buildTrace('gentle', [{ kind: 'malloc', id: 0, size: 8 }]);
  const contenders = [{ strategy: await faulty('exits') }];
  const { results, summary } = await compare({ contenders, workloads: [small, gentle], rounds: 1 });
  expect(results.map(({ valid }) => valid)).toEqual([false, true]);
  expect(summary).toMatchObject([{ valid: false, utilization: 0, throughputRatio: 0, perfIndex: 0 }]);
});

test('aligned requests and timed writes work without alignedAlloc', async () => {
  const aligned = buildTrace('aligned', [
    { kind: 'malloc', id: 0, size: 10, alignment: 256 },
    { kind: 'malloc', id: 1, size: 10, alignment: 65_536 },
    { kind: 'write', id: 1, size: 10 },
    { kind: 'realloc', id: 0, size: 500 },
    { kind: 'free', id: 1 },
  ]);
  const contenders = [{ strategy: await faulty('plain') }];
  const { results, notes } = await compare({ contenders, workloads: [aligned], rounds: 1, writes: true });
  expect(results).toMatchObject([{ valid: true }]);
  expect(notes).toEqual([expect.stringMatching(/^Under 200 ops.*: aligned\.$/)]);
});

test('bad options and an aborted signal reject', async () => {
  const contenders = [{ strategy: await faulty('plain') }];
  const options = { contenders, workloads: [small] };
  await expect(compare({ ...options, heapLimit: 1000 })).rejects.toThrow(/1824 bytes .* limit of 1000/);
  await expect(compare({ ...options, weight: 2 })).rejects.toThrow(/weight/);
  await expect(compare({ ...options, contenders: [...contenders, ...contenders] })).rejects.toThrow(
    /both called/,
  );
  await expect(compare({ ...options, signal: AbortSignal.abort(new Error('stop')) })).rejects.toThrow('stop');
});
