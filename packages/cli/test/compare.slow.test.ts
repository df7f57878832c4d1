import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { heapsmith } from '../../../test/support/cli.js';
import { lacks, succeeds } from '../../../test/support/tools.js';
import { faultyPath, lacksCompiler } from '../../driver/test/support.js';
import { builtInStrategies } from '../dist/strategies.js';
import { workspace } from './compare-support.js';

describe.skipIf(lacksCompiler('libc baseline tests'))('beside libc', () => {
  test('the summary follows from the results', async () => {
    const { version, baseline, results, summary } = await workspace().json(['-t', 'traces', 'small', '-c']);
    expect({ version, kind: baseline.kind }).toEqual({ version: 1, kind: 'libc' });
    expect(summary.map(({ strategy }) => strategy).sort()).toEqual(Object.keys(builtInStrategies).sort());
    expect(summary).toEqual(summary.toSorted((a, b) => b.perfIndex - a.perfIndex));
    for (const row of summary) {
      const runs = results.filter(({ strategy }) => strategy === row.strategy);
      expect(runs).toMatchObject([
        { trace: 'small', ops: 8 },
        { trace: 'churn', valid: true, checked: true },
      ]);
      const ratios = runs.map((run) => run.opsPerSec / Number(run.libcOpsPerSec));
      const indices = runs.map((run, at) => Math.sqrt(run.utilization * Math.min(1, ratios[at])));
      expect(runs[1].utilization).toBe(runs[1].peakBytes / runs[1].heapBytes);
      expect(row.throughputRatio).toBeCloseTo(Math.sqrt(ratios[0] * ratios[1]));
      expect(row.perfIndex).toBeCloseTo(100 * Math.sqrt(indices[0] * indices[1]));
    }
  });

  const hasPeers = succeeds(
    'sh',
    '-c',
    'for n in mimalloc jemalloc; do /sbin/ldconfig -p | grep -q lib$n || exit 1; done',
  );
  test.skipIf(lacks('mimalloc or jemalloc', hasPeers, 'peer test'))(
    '--peers measures each of them',
    async () => {
      const { results, summary } = await workspace().json(['traces', '-s', 'binned', '--peers']);
      const peers = summary.filter(({ peer }) => peer).map(({ strategy }) => strategy);
      expect(peers.sort()).toEqual(['@thi.ng/malloc', 'glibc', 'jemalloc', 'mimalloc']);
      expect(results.find(({ strategy }) => strategy === 'glibc')?.throughputRatio).toBe(1);
      for (const { heapBytes, peakBytes } of results) expect(heapBytes).toBeGreaterThan(peakBytes);
      // A preload that had not taken would repeat glibc's footprint.
      expect(new Set(results.map(({ heapBytes }) => heapBytes)).size).toBeGreaterThanOrEqual(4);
    },
  );
});

test('--shrink writes a new file, and its command fails again', async () => {
  const { cwd, write, run } = workspace();
  write('throws-failure.rep', 'kept');
  const { status, stdout } = await run(['--shrink', 'traces', '-s', `${faultyPath}#throws`, '--json']);
  const [shrunk] = JSON.parse(stdout).shrunk;
  expect({ status, ...shrunk }).toMatchObject({
    status: 1,
    file: 'throws-failure-2.rep',
    ops: 2,
    minimal: true,
  });
  expect(readFileSync(join(cwd, 'throws-failure.rep'), 'utf8')).toBe('kept');
  expect(heapsmith(shrunk.rerun, { cwd })).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/op 2, line 6: free/),
  });
});
