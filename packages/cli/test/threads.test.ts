import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { heapsmith, scratchFolder } from '../../../test/support/cli.js';

function threads(...args: string[]) {
  const { status, stdout } = heapsmith(['threads', '--json', '--rounds', '1', ...args]);
  return {
    status,
    results: JSON.parse(stdout).results as {
      valid: boolean;
      ops: number;
      heapBytes: number;
      failure: string;
    }[],
  };
}

it('prints the variants side by side', () => {
  const { status, stdout } = heapsmith(['threads', '--blocks', '2000', '--rounds', '2']);
  expect(status).toBe(0);
  for (const variant of ['locked slab', 'thread-local', 'arenas']) {
    expect(stdout).toMatch(new RegExp(`^${variant} +[\\d.]+ ms .* MiB +no overlap$`, 'm'));
  }
});

it('runs every workload on an odd number of threads', () => {
  const { status, results } = threads(
    '--workload',
    'all',
    '--threads',
    '3',
    '--blocks',
    '3000',
    '-s',
    'binned',
  );
  expect([status, results.length]).toEqual([0, 15]);
  expect(results.filter(({ valid, ops, heapBytes }) => !valid || ops < 9000 || heapBytes === 0)).toEqual([]);
});

it.each(['2', '8'])('finds no overlap or lost block under stress on %s threads', (count) => {
  const { status, results } = threads('--workload', 'stress', '--threads', count, '--blocks', '50000');
  expect([status, results.map(({ failure }) => failure)]).toEqual([0, [null, null, null]]);
});

it('fails the same stress without the lock', () => {
  const { status, results } = threads(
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
])('reports a block that %s', (verdict, fault) => {
  const file = join(scratchFolder(), 'faulty.js');
  writeFileSync(
    file,
    `import { binned } from '@heapsmith/alloc-binned';
     export default { ...binned, attach(heap) { const inner = binned.attach(heap); return { ...inner, ${fault} }; } };`,
  );
  const blocks = verdict === 'is not in use' ? '1' : '500';
  const { status, results } = threads(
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
  [['--threads', '0'], 'from 1 to 63'],
  [['--blocks', '1000000'], 'at most 3,000,000'],
])('refuses %s', (args, message) => {
  expect(heapsmith(['threads', ...args])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});

it('says what a strategy without attach lacks', () => {
  const file = join(scratchFolder(), 'plain.js');
  writeFileSync(file, 'export default { create: () => ({ malloc() {}, free() {}, realloc() {} }) };');
  const { results } = threads('--variant', 'locked', '-s', file);
  expect(results[0].failure).toContain('defineStrategy supplies');
});
