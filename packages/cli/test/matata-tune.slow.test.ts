import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '@heapsmith/heap-core/internal';
import { matata } from '@heapsmith/matata';
import { expect, onTestFinished, test, vi } from 'vitest';
import yargs from 'yargs';
import { heapsmith, scratchFolder } from '../../../test/support/cli.js';
import { tuneBlocks } from '../dist/matata/tune-blocks.js';
import { command } from '../dist/matata/tune-command.js';

const tuneMatata = async (...args: string[]) =>
  yargs(['matata', ...args])
    .command(command)
    .fail(false)
    .parseAsync();

test.each(['wasm', 'auto'])(
  'on %s, the config that is written is the one reported, and the library takes it',
  async (backend) => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const out = join(scratchFolder(), 'matata.json');
    await tuneMatata('--size', '64x48', '--trials', '3', '--out', out, '--backend', backend, '--json');

    const { params, trials, sizes, verdict, spread } = JSON.parse(log.mock.calls[0][0]);
    expect([trials, sizes]).toEqual([3, [{ rows: 64, cols: 48 }]]);
    if (verdict === 'faster') expect(spread[0]).toBeGreaterThan(1);
    else expect(params).toEqual({ depth: 512, blockCols: 256 });
    const config = JSON.parse(readFileSync(out, 'utf8'));
    expect(config).toEqual({ version: 1, strategy: 'matata', params });
    const result = await matata({ rows: 1, cols: 2, data: Float32Array.of(1, 2) }, { config });
    expect([...result]).toEqual([0.25, 0.5, 0.5, 1]);
  },
);

test('--out never replaces a file that is not a config', async () => {
  const out = join(scratchFolder(), 'matrix.csv');
  writeFileSync(out, '1,2\n');
  await expect(tuneMatata('--size', '8x8', '--out', out)).rejects.toThrow('is not a config');
  expect(readFileSync(out, 'utf8')).toBe('1,2\n');
});

/** A pool whose calls take the time that `millisecondsFor` gives them, on a clock of its own. */
function fakePool(millisecondsFor: (params: { depth: number }) => number) {
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  return {
    async matata(_: unknown, { config }: { config: { params: { depth: number } } }) {
      now += millisecondsFor(config.params);
    },
  };
}

test.each([
  ['faster', 16],
  ['tied', 20],
  ['slower', 24],
])('a best that proves %s replaces the defaults only if faster', async (verdict, finalMs) => {
  const noise = seededRandom(5);
  let isFinal = false;
  // In the search, any other depth looks better.
  const pool = fakePool(({ depth }) => (depth === 512 ? 20 : isFinal ? finalMs : 16) + noise());
  const onProgress = (text: string) => {
    isFinal = text.includes('again');
  };
  const { signal } = new AbortController();
  const tuned = await tuneBlocks(pool, {
    shapes: [{ rows: 1, cols: 1 }],
    threads: 1,
    trials: 5,
    seed: 1,
    signal,
    onProgress,
  });
  expect([tuned.verdict, tuned.params.depth !== 512]).toEqual([verdict, verdict === 'faster']);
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
