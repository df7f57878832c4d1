import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { heapsmith, scratchFolder } from '../../../test/support/cli.js';
import type { StressReport } from '../../driver/dist/policies/stress/trials.js';
import { faultyPath } from '../../driver/test/support.js';
import { inProcess } from './in-process.js';

const bench = async (...args: string[]) => JSON.parse((await inProcess(['bench', ...args, '--json'])).stdout);
const untimed = (reports: StressReport[]) => reports.map((report) => ({ ...report, cpuSeconds: 0 }));

test('the defaults give ten even reports, and the printed seed repeats them', async () => {
  const first = await bench('-s', 'bst');
  expect(first).toMatchObject({
    trials: 10_000,
    percentGet: 50,
    percentLarge: 10,
    smallLimit: 200,
    largeLimit: 20_000,
  });
  const { reports } = first.results[0];
  expect(reports.map(({ trials }: StressReport) => trials / 1000)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  const again = await bench('10000', '50', '10', '200', '20000', String(first.seed), '-s', 'bst', '-c');
  expect(untimed(again.results[0].reports)).toEqual(untimed(reports));
});

test('the percentages and limits set the sizes', async () => {
  const acquired = async (...args: string[]) =>
    (await bench('100', ...args, '-s', `${faultyPath}#plain`)).results[0].reports[9];
  expect(await acquired('100', '0', '8')).toMatchObject({ acquiredBytes: 1600, freeBlocks: null });
  expect((await acquired('100', '100', '800', '800')).acquiredBytes).toBe(80_800);
  expect((await acquired('0')).acquiredBytes).toBe(0);
});

test.each([
  ['5', '5'],
  ['40', '16'],
])('a block of %s bytes gets %s of 0xFE', async (size, filled) => {
  const spy = join(scratchFolder(), 'spy.js');
  writeFileSync(
    spy,
    `export default { create: (heap) => ({ malloc: () => heap.sbrk(64), realloc() {},
      free(p) { throw heap.bytes.subarray(p, p + 64).filter((byte) => byte === 0xfe).length; } }) };`,
  );
  const { failure } = (await bench('100', '50', '100', size, size, '1', '-s', spy)).results[0];
  expect(failure.message).toMatch(new RegExp(`threw ${filled}$`));
});

test('-c finds a broken heap, and the next strategy still runs', () => {
  const { status, stdout } = heapsmith(['bench', '500', '-c', '-s', `${faultyPath}#failsCheck,binned`]);
  expect(status).toBe(1);
  expect(stdout).toMatch(/Seed \d+.*failsCheck is invalid: trial \d+: check\(\) reports.*binned.* 500 /s);
});

test.each([[['0']], [['10', '101']], [['ten']], [['10', '50', '10', '200', '100']]])(
  'refuses %j',
  async (args) => {
    expect(await inProcess(['bench', ...args])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/must be/),
    });
  },
);
