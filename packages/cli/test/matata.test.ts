import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { heapsmith, scratchFolder } from '../../../test/support/cli.js';
import { parseNpy } from '../dist/matata/formats/npy.js';
import { sideBySideLines } from '../dist/matata/print-layout.js';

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
  for (const { valid, points, baseSeconds, optimizedSeconds } of results) {
    expect(valid).toBe(true);
    expect(points).toBeCloseTo(Math.max(0, 2 * Math.log2(baseSeconds / optimizedSeconds)));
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
    stderr: 'Read a 2×2 matrix, starting at line 2.\n',
  });
  heapsmith(['matata', 'run', 'a.csv', '-o', 'b.npy'], { cwd });
  expect(parseNpy(readFileSync(join(cwd, 'b.npy')), 'b').data).toEqual(Float32Array.of(0.25, 0.5, 0.5, 1));
  heapsmith(['matata', 'run', 'b.npy', '-o', 'c.tsv'], { cwd });
  expect(readFileSync(join(cwd, 'c.tsv'), 'utf8')).toBe('0.25\t0.5\n0.5\t1\n');
  const { stdout } = heapsmith(['matata', 'run', '-', '--json'], { input: '1,2\n' });
  expect(JSON.parse(stdout)).toEqual({
    version: 1,
    rows: 1,
    cols: 2,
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
  [['run', 'bad.csv', '-o', 'good.csv'], 'bad.csv, line 2, column 2'],
  [['run', 'good.csv', '-o', './good.csv'], 'is the input'],
  [['run', 'good.csv', '-o', 'out.xlsx'], 'Cannot tell the format'],
  [['run', 'good.csv', '--config', 'other.json'], 'other.json: The config is for "binned"'],
])('%j is refused, and no file changes', (args, message) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'good.csv'), '1,2\n');
  writeFileSync(join(cwd, 'bad.csv'), '1,2\n3,x\n');
  writeFileSync(join(cwd, 'other.json'), '{"version":1,"strategy":"binned","params":{}}');
  const { status, stderr } = heapsmith(['matata', ...args], { cwd });
  expect(status).toBe(2);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain('    at ');
  expect(readdirSync(cwd)).toHaveLength(3);
  expect(readFileSync(join(cwd, 'good.csv'), 'utf8')).toBe('1,2\n');
});
