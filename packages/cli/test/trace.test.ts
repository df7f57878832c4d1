import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { heapsmith, scratchFolder } from '../../../test/support/cli.js';
import { inProcess } from './in-process.js';

const LOG = '--7-- memalign(al 64, size 100) = 0x40\n--7-- malloc(0) = 0x100\n--7-- free(0x100)\n';

describe('heapsmith trace stats', () => {
  it('reads compressed stdin, and prints JSON', () => {
    const { stdout } = heapsmith(['trace', 'stats', '-', '--json'], { input: gzipSync(LOG) });
    const expected = { format: 'valgrind', ops: 3, peakBytes: 100, liveBytesAtEnd: 100 };
    expect(JSON.parse(stdout)).toMatchObject({ version: 1, ...expected, traces: [expected] });
  });

  it('draws histograms for one trace, and a table for several', async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, '1.50'), 'a 0 100\na 1\nf 0\n');
    writeFileSync(join(cwd, 'red\x1b[31m'), LOG);
    const { stdout, stderr } = await inProcess(['trace', 'stats', '1.50'], { cwd });
    expect(stdout).toMatch(/65–128 +2 +100.0% +█+\n.*never freed +1 +50.0%/s);
    expect(stderr).toBe('warning: 1.50: A missing size repeats the previous one (line 2).\n');
    expect((await inProcess(['trace', 'stats', '.'], { cwd })).stdout).toMatch(
      /1\.50 +no-header +3 .*\nred\\x1b\[31m +valgrind/,
    );
  });
});

it('names a damaged trace of a folder beside the results', async () => {
  const cwd = scratchFolder();
  const files = { 'good.rep': 'a 0 1', 'huge.rep': 'a 0 5000000000', 'mm.c': 'int x;' };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const { status, stdout, stderr } = await inProcess(['trace', 'stats', '.'], { cwd });
  expect([status, stdout.includes('mm.c'), stderr.includes('mm.c')]).toEqual([0, false, true]);
  expect(stdout).toContain('Skipped, and not in these results: huge.rep, line 1');
  expect(JSON.parse((await inProcess(['trace', 'stats', '.', '--json'], { cwd })).stdout).skipped).toEqual([
    { path: 'huge.rep', reason: expect.stringContaining('above the limit') },
  ]);
});

it.each(['generate trees', 'convert -'])('trace %s replaces a source file only when forced', (line) => {
  const cwd = scratchFolder();
  const run = (...more) =>
    heapsmith(['trace', ...line.split(' '), '-o', 'app.c', ...more], { cwd, input: LOG });
  writeFileSync(join(cwd, 'app.c'), 'int main;');
  expect(run()).toMatchObject({ status: 2, stderr: expect.stringMatching(/app.c exists.*--force/) });
  expect(readFileSync(join(cwd, 'app.c'), 'utf8')).toBe('int main;');
  expect([run('--force').status, run().status]).toEqual([0, 0]);
});

describe('heapsmith trace convert', () => {
  it('writes what any C driver reads, and says what it left out', () => {
    const { stdout, stderr } = heapsmith(['trace', 'convert', '-'], { input: LOG });
    expect(stdout).toBe('1\n1\n1\n0\na 0 100\n');
    expect(stderr).toMatch(/Alignments were left out \(1\).*\n.*left out \(2\)/);
  });

  it('passes over the ids that the CS:APP driver misjudges', () => {
    const input = Array.from({ length: 300 }, (_, id) => `a ${id} 8\nr ${id} 9\n`).join('');
    const lines = heapsmith(['trace', 'convert', '-'], { input }).stdout.trimEnd().split('\n');
    const ids = lines.slice(4).map((line) => Number(line.split(' ')[1]));
    expect([new Set(ids).size, ids.filter((id) => id % 256 >= 128)]).toEqual([300, []]);
    expect(lines.slice(0, 4).map(Number)).toEqual([1, Math.max(...ids) + 1, 600, 0]);
  });

  it.each([
    ['cmu', '1\n1\n1\n0\na 0 8\n'],
    ['mit', '1\n1\n2\n0\na 0 8\nw 0 8\n'],
    ['cs107', 'a 0 8\n'],
  ])('writes for --driver %s', (driver, text) => {
    expect(heapsmith(['trace', 'convert', '-', '--driver', driver], { input: 'a 0 8\nw 0 8' }).stdout).toBe(
      text,
    );
  });

  it('keeps every call with --exact', () => {
    expect(heapsmith(['trace', 'convert', '--exact', '-'], { input: LOG }).stdout).toBe(
      '100\n2\n3\n1\na64 0 100\na 1 0\nf 1\n',
    );
  });

  it('loses no file to bad input or to its own output', () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'log'), LOG);
    for (const from of ['./log', '-']) {
      expect(heapsmith(['trace', 'convert', from, '-o', 'log'], { cwd, input: 'a 0 x' }).status).toBe(2);
    }
    expect(readFileSync(join(cwd, 'log'), 'utf8')).toBe(LOG);
  });
});

it('generates the same trace to a file as to stdout', async () => {
  const cwd = scratchFolder();
  const args = ['trace', 'generate', 'phases', '--ops', '500', '--seed', '3', '--live-blocks', '20'];
  expect(JSON.parse((await inProcess([...args, '-o', 't', '--json'], { cwd })).stdout)).toMatchObject({
    version: 1,
    ops: 500,
  });
  expect(readFileSync(join(cwd, 't'), 'utf8')).toBe(heapsmith(args).stdout);
});

it.each([
  ['trace', 'Name a trace command'],
  ['trace stast', 'Did you mean stats?'],
  ['trace stats --jsno', 'Unknown argument'],
  ['trace convert', 'Name one trace'],
  ['trace generate radnom', 'Did you mean "random"?'],
  ['trace generate random --ops 1e99', '--ops must be'],
])('refuses "%s"', async (line, message) => {
  expect(await inProcess(line.split(' '))).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
