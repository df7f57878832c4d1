import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import { expect, test } from 'vitest';
import { heapsmith } from '../../../test/support/cli.js';
import { faultyPath, smallText } from '../../driver/test/support.js';
import { builtInStrategies } from '../dist/strategies.js';
import { workspace } from './compare-support.js';
import { inProcess } from './in-process.js';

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
