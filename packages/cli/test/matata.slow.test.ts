import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cliPath, heapsmith, scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks } from '../../../test/support/tools.js';
import { npyChunks, parseNpy } from '../dist/matata/formats/npy.js';
import { delimitedChunks } from '../dist/matata/formats/text-rows.js';
import { sideBySideLines } from '../dist/matata/print-layout.js';
import { resultFile } from '../dist/matata/result-file.js';
import { inProcess } from './in-process.js';

test('print shows the 6×4 values twice, and then side by side', () => {
  const { status, stdout } = heapsmith(['matata', 'print', '6', '4', '2']);
  const result = [
    '4 x 4 matrix',
    '   0: 0.680062 0.726430 0.772798 0.819165 ',
    '   1: 0.726430 0.777434 0.828439 0.879444 ',
    '   2: 0.772798 0.828439 0.884080 0.939722 ',
    '   3: 0.819165 0.879444 0.939722 1.000000 ',
  ].join('\n');
  expect(status).toBe(0);
  expect(stdout).toContain('6 x 4 matrix\n   0:   0.00   1.00   2.00   3.00 \n');
  expect(stdout).toContain(`BASE Matrix A^T*A :\n${result}\n\nOPTM Matrix A^T*A :\n${result}\n\n`);
  expect(stdout).toContain('[  2][  3]:     0.939722     0.939722 \n');
  expect(stdout).not.toContain('***');
});

test('print marks a disagreement', () => {
  const original = { rows: 1, cols: 1, data: Float32Array.of(1) };
  const results = { base: Float32Array.of(1), optimised: Float32Array.of(0.5), mismatches: new Set([0]) };
  expect([...sideBySideLines({ original, ...results })].at(-1)).toBe(
    '[  0][  0]:     1.000000     0.500000 ***',
  );
});

test('bench scores twelve sizes on one thread and two', () => {
  const { status, stdout } = heapsmith(['matata', 'bench', '--rounds', '1', '--json']);
  const { version, fma, results, rawPoints } = JSON.parse(stdout);
  expect([status, version, fma, results.length]).toEqual([0, 1, true, 24]);
  expect(results.at(-1)).toMatchObject({ rows: 801, cols: 800, threads: 2 });
  let total = 0;
  for (const { valid, points, baseSeconds, optimizedSeconds, speedup, speedupInterval } of results) {
    expect(valid).toBe(true);
    expect(points).toBeCloseTo(Math.max(0, 2 * Math.log2(baseSeconds / optimizedSeconds)));
    expect(speedupInterval[0] < speedup && speedup < speedupInterval[1]).toBe(true);
    total += points;
  }
  expect(rawPoints).toBeCloseTo(total);
});

test('run reads a spreadsheet export and writes each format', () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'a.csv'), '\ufeffx;y\r\n0,5;1\r\n0,5;1\r\n', 'utf16le');
  expect(heapsmith(['matata', 'run', 'a.csv'], { cwd })).toEqual({
    status: 0,
    stdout: '0.25,0.5\n0.5,1\n',
    stderr: expect.stringMatching(/^Read a 2×2 matrix, starting at line 2\.\nBack end: .*\n$/),
  });
  heapsmith(['matata', 'run', 'a.csv', '-o', 'b.npy'], { cwd });
  expect(parseNpy(readFileSync(join(cwd, 'b.npy')), 'b').data).toEqual(Float32Array.of(0.25, 0.5, 0.5, 1));
  heapsmith(['matata', 'run', 'b.npy', '-o', 'c.tsv'], { cwd });
  expect(readFileSync(join(cwd, 'c.tsv'), 'utf8')).toBe('0.25\t0.5\n0.5\t1\n');
  const { stdout } = heapsmith(['matata', 'run', '-', '--json', '--backend', 'wasm'], { input: '1,2\n' });
  expect(JSON.parse(stdout)).toEqual({
    version: 1,
    rows: 1,
    cols: 2,
    backend: 'wasm',
    result: [
      [0.25, 0.5],
      [0.5, 1],
    ],
  });
});

test.each([
  [['print', '0', '4', '1'], 'ROWS must be a whole number'],
  [['print', '9999', '999', '1'], 'too large to print'],
  [['run', 'none.csv'], 'Cannot read none.csv: no such file'],
  [['run', 'good.csv', '-o', 'bad.csv'], 'bad.csv exists and is not a result of matata run'],
  [['run', 'bad.csv', '-o', 'good.csv', '--force'], 'bad.csv, line 2, column 2'],
  [['run', 'good.csv', '-o', './good.csv', '--force'], 'is also an input'],
  [['run', 'good.csv', '-o', 'out.xlsx'], 'Cannot tell the format'],
  [['run', 'good.csv', '--config', 'other.json'], 'other.json: The config is for "binned"'],
])('%j is refused, and no file changes', async (args, message) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'good.csv'), '1,2\n');
  writeFileSync(join(cwd, 'bad.csv'), '1,2\n3,x\n');
  writeFileSync(join(cwd, 'other.json'), '{"version":1,"strategy":"binned","params":{}}');
  const { status, stderr } = await inProcess(['matata', ...args], { cwd });
  expect(status).toBe(2);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain('    at ');
  expect(readdirSync(cwd)).toHaveLength(3);
  expect(readFileSync(join(cwd, 'good.csv'), 'utf8')).toBe('1,2\n');
});

const lacksCompiler = lacks('A C compiler', findOnPath('cc', 'gcc', 'clang'), 'test of the native back end');

test.skipIf(lacksCompiler)('the commands take the native back end, and say so', () => {
  const { stdout, stderr } = heapsmith(['matata', 'run', '-', '--json'], { input: '1,2\n' });
  expect(JSON.parse(stdout).backend).toBe('native');
  expect(stderr).toContain('Back end: native (');
});

test('without a compiler they fall back and say why, unless told to be native', () => {
  const options = { input: '1,2\n', env: { ...process.env, CC: 'no-such-compiler' } };
  expect(heapsmith(['matata', 'run', '-'], options)).toMatchObject({
    stdout: '0.25,0.5\n0.5,1\n',
    stderr: expect.stringContaining('WebAssembly, with FMA, since no C compiler was found'),
  });
  expect(heapsmith(['matata', 'run', '-', '--backend', 'native'], options)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no C compiler was found'),
  });
});

test.runIf(process.platform === 'linux').each(['auto', 'wasm'])(
  '%s runs on threads under ulimit -v',
  (backend) => {
    const command = [process.execPath, cliPath, 'matata', 'run', '-', '--threads', '2', '--backend', backend];
    const input = `${'2,'.repeat(299)}2\n`.repeat(300);
    const { status, stdout } = spawnSync('sh', ['-c', 'ulimit -v 4000000; exec "$@"', 'sh', ...command], {
      input,
    });
    expect([status, String(stdout)]).toEqual([0, input.replaceAll('2', '1')]);
  },
);

test('run points to --cols for a column of labels, and takes it', () => {
  const input = '3,4,x\n0,0,y\n';
  expect(heapsmith(['matata', 'run', '-'], { input }).stderr).toContain('pass --cols 1-2.');
  expect(heapsmith(['matata', 'run', '-', '--cols', '1-2'], { input }).stdout).toBe('0.5625,0.75\n0.75,1\n');
});

const square = (...entries: number[]) => ({ rows: 2, cols: 2, data: Float32Array.from(entries) });
const wide = { rows: 1100, cols: 1100, data: new Float32Array(1100 ** 2).fill(0.125) };

test.each([
  [true, () => ['0.25,-0.5\n-0.5,1\n']],
  [true, () => ['0\t0\n0\t0\n']],
  [true, () => npyChunks(square(1, 0.1, 0.1, 0.3))],
  [true, () => npyChunks(wide)],
  [true, () => delimitedChunks(wide, ',')],
  [false, () => ['a,b\n1,0\n0,1\n']],
  [false, () => ['1,0\n0,1\n0,0\n']],
  [false, () => ['1,0.5\n0.25,1\n']],
  [false, () => ['1.00,0.50\n0.50,1.00\n']],
  [false, () => ['0.5,0\n0,0.5\n']],
  [false, () => ['1\nnotes']],
  [false, () => ['NaN\n']],
  [false, () => ['0,0\n'.repeat(2 ** 21)]],
  [false, () => npyChunks(square(1, 2, 2, 1))],
])('that a file is a result is %s (%#)', async (isResult, chunks) => {
  const path = join(scratchFolder(), 'file');
  writeFileSync(path, Buffer.concat([...chunks()].map((chunk) => Buffer.from(chunk))));
  expect(await resultFile.matches(path)).toBe(isResult);
});
