import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { heapsmith, scratchFolder } from '../../../test/support/cli.js';
import { inProcess } from './in-process.js';

async function threads(...args: string[]) {
  const { status, stdout } = await inProcess(['threads', '--json', '--rounds', '1', ...args]);
  return {
    status,
    results: JSON.parse(stdout).results as {
      valid: boolean;
      ops: number;
      heapBytes: number;
      failure: string;
      variant: string;
      params: object;
    }[],
  };
}

it('prints the variants side by side', () => {
  const { status, stdout } = heapsmith(['threads', '--blocks', '2000', '--rounds', '2', '--threads', '2']);
  expect(status).toBe(0);
  for (const variant of ['locked slab', 'thread-local', 'arenas', 'packed-arenas']) {
    expect(stdout).toMatch(new RegExp(`^${variant} +[\\d.]+ .*× \\(.*\\) .* MiB +no overlap$`, 'm'));
  }
  expect(stdout).toMatch(/^arenas (ties with|runs at .* the speed of) locked slab/m);
  expect(stdout.split('\n').filter((line) => line.length > 80)).toEqual([]);
});

it('gives a bare name in --set to the strategy that was asked for', async () => {
  const { results } = await threads('--threads', '1', '--blocks', '10', '--set', 'growthDivisor=64');
  expect(results).toMatchObject([
    { variant: 'locked slab', params: { growthDivisor: 64 } },
    { variant: 'thread-local' },
    { variant: 'arenas', params: { growthDivisor: 64 } },
    { variant: 'packed-arenas', params: expect.not.objectContaining({ growthDivisor: 64 }) },
  ]);
});

it('gives --config and --set to the variants that they are for', async () => {
  const config = join(scratchFolder(), 'slab.json');
  writeFileSync(
    config,
    JSON.stringify({ version: 1, strategy: 'slab', params: { runLimit: 64, runUnit: 256 } }),
  );
  const { results } = await threads(
    ...['--threads', '1', '--blocks', '10', '-s', 'binned', '--variant', 'locked,arenas', '--config', config],
    ...['--set', 'binned.sbrkChunk=500000', '--set', 'slab.runLimit=32', '--set', 'arenas.alignment=16'],
  );
  expect(results).toMatchObject([
    { variant: 'locked binned', params: { sbrkChunk: 500_000 }, heapBytes: expect.closeTo(500_000, -2) },
    { variant: 'arenas', valid: true, params: { runLimit: 32, runUnit: 256, alignment: 16 } },
  ]);
});

it('gives a plain strategy its defaults, and reports one that cannot be loaded', async () => {
  const [plain, broken] = ['plain.js', 'broken.js'].map((name) => join(scratchFolder(), name));
  writeFileSync(
    plain,
    `import { binned } from '@heapsmith/alloc-binned';
     export default { space: { chunk: { kind: 'int', low: 8, high: 1e6, default: 300000 } }, attach: binned.attach,
       create: (heap, { chunk }) => binned.create(heap, { sbrkChunk: chunk }) };`,
  );
  writeFileSync(broken, "throw new Error('not today');");
  const { status, results } = await threads(
    '--threads',
    '1',
    '--blocks',
    '10',
    '--variant',
    'locked',
    '-s',
    `${plain},${broken}`,
  );
  expect([status, results]).toMatchObject([
    1,
    [{ heapBytes: expect.closeTo(300_000, -2) }, { failure: expect.stringContaining('not today') }],
  ]);
});

it('runs every workload on an odd number of threads', async () => {
  const { status, results } = await threads(
    '--workload',
    'all',
    '--threads',
    '3',
    '--blocks',
    '3000',
    '-s',
    'binned',
  );
  expect([status, results.length]).toEqual([0, 20]);
  expect(results.filter(({ valid, ops, heapBytes }) => !valid || ops < 9000 || heapBytes === 0)).toEqual([]);
});

it.each(['2', '8'])('finds no overlap or lost block under stress on %s threads', async (count) => {
  const { status, results } = await threads('--workload', 'stress', '--threads', count, '--blocks', '50000');
  expect([status, results.map(({ failure }) => failure)]).toEqual([0, [null, null, null, null]]);
});

it('fails the same stress without the lock', async () => {
  const { status, results } = await threads(
    '--workload',
    'stress',
    '--variant',
    'unlocked',
    '--blocks',
    '1000000',
    '--timeout',
    '10',
  );
  expect([status, results[0].valid]).toEqual([1, false]);
});

it.each([
  ['is lost', 'free() {}'],
  ['was overwritten', 'malloc: (size) => inner.malloc(size - 64)'],
  [
    'is not in use',
    'malloc(size) { const payload = inner.malloc(size); inner.free(payload); return payload; }, free() {}',
  ],
])('reports a block that %s', async (verdict, fault) => {
  const file = join(scratchFolder(), 'faulty.js');
  writeFileSync(
    file,
    `import { binned } from '@heapsmith/alloc-binned';
     export default { ...binned, attach(heap) { const inner = binned.attach(heap); return { ...inner, ${fault} }; } };`,
  );
  const blocks = verdict === 'is not in use' ? '1' : '500';
  const { status, results } = await threads(
    '--workload',
    'own-free',
    '--variant',
    'locked',
    '--threads',
    '1',
    '--blocks',
    blocks,
    '-s',
    file,
  );
  expect([status, results[0].failure]).toEqual([1, expect.stringContaining(verdict)]);
});

it.each([
  [['--workload', 'standrad'], 'Did you mean "standard"?'],
  [['--variant', 'arena'], 'Did you mean "arenas"?'],
  [['--set', 'slab.runLimt=64'], 'Did you mean "runLimit"?'],
  [['--set', 'arenas.runLimit=7'], 'in steps of 8'],
  [['--variant', 'thread-local', '--set', 'runLimit=64'], 'takes the parameters of slab'],
  [['-s', 'glibc'], 'only JavaScript strategies'],
  [['--threads', '0'], 'from 1 to 63'],
  [['--blocks', '1000000'], 'at most 3,000,000'],
])('refuses %s', async (args, message) => {
  expect(await inProcess(['threads', ...args])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});

it('says what a strategy without attach lacks', async () => {
  const file = join(scratchFolder(), 'plain.js');
  writeFileSync(file, 'export default { create: () => ({ malloc() {}, free() {}, realloc() {} }) };');
  const { results } = await threads('--variant', 'locked', '-s', file);
  expect(results[0].failure).toContain('defineStrategy supplies');
});
