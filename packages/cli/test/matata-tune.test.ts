import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { matata } from '@heapsmith/matata';
import { expect, onTestFinished, test, vi } from 'vitest';
import yargs from 'yargs';
import { scratchFolder } from '../../../test/support/cli.js';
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

test.each([
  [['--size', '64'], 'ROWSxCOLS'],
  [['--size', '1x99999'], 'too large'],
  [['--out', join('no', 'such', 'folder.json')], 'Cannot write'],
])('%j is refused', async (args, message) => {
  await expect(tuneMatata(...args)).rejects.toThrow(message);
});
