import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Comparison } from '@heapsmith/driver';
import { formatTrace, generateTrace } from '@heapsmith/traces';
import Papa from 'papaparse';
import { describe, expect, test } from 'vitest';
import { heapsmith, scratchFolder } from '../../../test/support/cli.js';
import { lacks, succeeds } from '../../../test/support/tools.js';
import { faultyPath, lacksCompiler, smallText } from '../../driver/test/support.js';
import { builtInStrategies } from '../dist/strategies.js';
import { inProcess } from './in-process.js';

const churn = formatTrace(generateTrace('random', { ops: 1500 }));

/** A folder with `small` and `traces/churn` in it, and a way to run compare there. */
function workspace() {
  const cwd = scratchFolder();
  const write = (name: string, text: string) => writeFileSync(join(cwd, name), text);
  mkdirSync(join(cwd, 'traces'));
  write('small', smallText);
  write('traces/churn', churn);
  const run = (args: string[], env = {}) =>
    inProcess(['compare', '--rounds', '2', ...args], {
      cwd,
      env: { COLUMNS: '200', ...env },
    });
  const json = async (args: string[], env = {}): Promise<Comparison> =>
    JSON.parse((await run([...args, '--json'], env)).stdout);
  return { cwd, write, run, json };
}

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

test('with no compiler, the output says what throughput is relative to', async () => {
  const { run, json } = workspace();
  const env = { CC: '/no/compiler' };
  expect(await run(['small', '-s', 'bst'], env)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/relative to the fastest strategy.*no C compiler/s),
  });
  expect((await json(['small', '-s', 'bst'], env)).results).toMatchObject([
    { libcOpsPerSec: null, throughputRatio: 1 },
  ]);
});

test('the example runs from a folder where nothing is installed', async () => {
  const { cwd, run } = workspace();
  copyFileSync(new URL('../../../examples/size-classes.ts', import.meta.url), join(cwd, 'mine.ts'));
  const { status, stdout, stderr } = await run([
    'traces',
    '-s',
    './mine.ts',
    '--set',
    'size-classes.minBlock=32',
    '-c',
    '-V',
  ]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/Valid +Checked.*\nchurn +yes +yes +1,5\d\d /);
  expect(stdout).toMatch(/1 +size-classes +1\/1 +\d+\.\d% /);
  expect(stdout).not.toContain('\x1b');
  expect(stderr).toMatch(/Read churn.*\nchurn, size-classes: valid/);
});

test('best fit is shown for each trace and over all, and is not ranked', async () => {
  const { write, run, json } = workspace();
  write('holes', 'a 0 50000\na 1 8\nf 0\na 2 50008\n');
  const args = ['holes', 'small', '-s', 'bst'];
  const { bestFit, summary } = await json(args);
  expect(summary).toHaveLength(1);
  expect(bestFit?.traces).toMatchObject([
    { trace: 'holes', heapBytes: 100_016, utilization: 50_016 / 100_016 },
    { trace: 'small', utilization: 1 },
  ]);
  const { stdout } = await run([...args, '-v']);
  expect(stdout).toMatch(/ Best fit .*\nholes .*iB +50\.0% .*\nsmall .*iB +100\.0% /);
  expect(stdout).toMatch(/\n +best fit \(model\) +70\.7%\n.*can be beaten/s);
  expect((await run([...args, '--csv'])).stdout).toMatch(/,bestFitUtilization\n.*,0\.50007\d+\n.*,1\n$/);
});

test('-f picks one trace from the folder of -t', async () => {
  const { write, json } = workspace();
  write('traces/other', smallText);
  expect((await json(['-t', 'traces', '-f', 'other', '-b'])).results).toMatchObject([{ trace: 'other' }]);
});

test('--config and --set reach the strategy', async () => {
  const { write, json } = workspace();
  write('a.json', '{ "version": 1, "strategy": "binned", "params": { "minBlock": 64, "sbrkChunk": 5000 } }');
  write('b.json', '{ "version": 1, "strategy": "binned", "params": { "sbrkChunk": 100000 } }');
  const { results, summary } = await json([
    'small',
    '-s',
    'binned',
    '--config',
    'a.json',
    '--config',
    'b.json',
    '--set',
    'binned.minBlock=128',
  ]);
  expect(Object.fromEntries(summary.map(({ strategy, params }) => [strategy, params]))).toEqual({
    binned: { minBlock: 128, sbrkChunk: 5000 },
    'binned (b.json)': { minBlock: 128, sbrkChunk: 100_000 },
  });
  expect(results.map(({ heapBytes }) => Math.floor(heapBytes / 1000))).toEqual([5, 100]);
});

test('-b fails validation, and --csv keeps a name that looks like a formula as text', async () => {
  const { write, run } = workspace();
  write('=a,b', smallText);
  const { status, stdout } = await run(['=a,b', '-b', '--csv']);
  expect(status).toBe(1);
  expect(Papa.parse(stdout.trim(), { header: true }).data).toMatchObject([
    {
      strategy: 'bad',
      trace: "'=a,b",
      valid: 'false',
      failure: expect.stringMatching(/^op 1, line 2: .*aligned/),
    },
  ]);
});

test('what a strategy prints stays out of the JSON, and a spread of ours gets its own name', () => {
  const args = [
    'compare',
    'small',
    '--rounds',
    '2',
    '--json',
    '-s',
    `${faultyPath}#chatty,${faultyPath}#delaysFree`,
  ];
  const { summary } = JSON.parse(heapsmith(args, { cwd: workspace().cwd }).stdout);
  expect(summary.map(({ strategy }) => strategy).sort()).toEqual(['chatty', 'delaysFree']);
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

test.each([
  [['-s', 'bined'], /Did you mean "binned"/],
  [['-s', './absent.ts'], /no strategy file/],
  [['--set', 'binned.minBlok=64'], /Did you mean "minBlock"/],
  [['--set', 'binned.minBlock=big'], /minBlock must be/],
  [['--set', 'minBlock=64'], /strategy\.name=value/],
  [['--config', 'absent.json'], /Cannot read absent\.json/],
  [['--heap-limit', '3G'], /up to 2G/],
  [['--heap-limit', '1K'], /above the heap limit of 1024/],
  [['--weight', '1.5'], /from 0 to 1/],
  [['--json', '--csv'], /one of/],
])('refuses %j', async (args, message) => {
  expect(await workspace().run(['small', ...args])).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

test('strategies lists each with its parameters', async () => {
  const { strategies } = JSON.parse((await inProcess(['strategies', '--json'])).stdout);
  expect(strategies.map(({ name }: { name: string }) => name)).toEqual(Object.keys(builtInStrategies));
  expect((await inProcess(['strategies', 'bst'])).stdout).toMatch(
    /^bst: .*fit = first +\(one of first, best\)/s,
  );
});
