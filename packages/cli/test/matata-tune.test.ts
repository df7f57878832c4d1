import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { matata } from '@heapsmith/matata';
import { expect, onTestFinished, test, vi } from 'vitest';
import yargs from 'yargs';
import { heapsmith, scratchFolder } from '../../../test/support/cli.js';
import { command } from '../dist/matata/tune-command.js';

const tuneMatata = async (...args: string[]) =>
  yargs(['matata', ...args])
    .command(command)
    .fail(false)
    .parseAsync();

test('the config that is written is the one reported, and the library takes it', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const out = join(scratchFolder(), 'matata.json');
  await tuneMatata('--size', '64x48', '--trials', '3', '--out', out, '--json');

  const { params, trials, sizes } = JSON.parse(log.mock.calls[0][0]);
  expect([trials, sizes]).toEqual([3, [{ rows: 64, cols: 48 }]]);
  const config = JSON.parse(readFileSync(out, 'utf8'));
  expect(config).toEqual({ version: 1, strategy: 'matata', params });
  const result = await matata({ rows: 1, cols: 2, data: Float32Array.of(1, 2) }, { config });
  expect([...result]).toEqual([0.25, 0.5, 0.5, 1]);
});

test('--out never replaces a file that is not a config', async () => {
  const out = join(scratchFolder(), 'matrix.csv');
  writeFileSync(out, '1,2\n');
  await expect(tuneMatata('--size', '8x8', '--out', out)).rejects.toThrow('is not a config');
  expect(readFileSync(out, 'utf8')).toBe('1,2\n');
});

test('compare says where a matata config belongs', () => {
  const config = join(scratchFolder(), 'matata.json');
  writeFileSync(config, '{ "version": 1, "strategy": "matata", "params": {} }');
  expect(heapsmith(['compare', '--config', config])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Give it to heapsmith matata'),
  });
});

test.each([
  [['--size', '64'], 'ROWSxCOLS'],
  [['--size', '1x99999'], 'too large'],
  [['--out', join('no', 'such', 'folder.json')], 'Cannot write'],
])('%j is refused', async (args, message) => {
  await expect(tuneMatata(...args)).rejects.toThrow(message);
});
