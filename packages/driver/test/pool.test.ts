import { expect, test } from 'vitest';
import { findSmallestPool } from '../dist/contenders/c/pool.js';
import { small } from './support.js';

const range = { leastBytes: 1000, mostBytes: 2 ** 26 };
const full = { kind: 'null', op: 3, message: '' };

async function search(failureIn) {
  let trials = 0;
  const found = await findSmallestPool(small, range, async (bytes) => {
    trials++;
    return failureIn(bytes);
  });
  return { ...found, trials };
}

test('the pool is within 1% of what is needed, after few trials', async () => {
  for (let needed = 1000; needed <= range.mostBytes; needed = Math.ceil(needed * 1.37)) {
    const { poolBytes, trials } = await search((bytes) => (bytes < needed ? full : undefined));
    expect(poolBytes).toBeGreaterThanOrEqual(needed);
    expect(poolBytes).toBeLessThan(1.01 * needed);
    expect(trials).toBeLessThanOrEqual(12 + Math.log2(needed / 1000));
  }
});

test('a size that fails just above one that works does not end the search', async () => {
  const { poolBytes } = await search((bytes) => (bytes < 1984 || bytes === 2000 ? full : undefined));
  expect(poolBytes).toBe(1984);
});

test.each([
  ['a full pool, at the limit', full, range.mostBytes],
  ['a crash in malloc, after three sizes', { kind: 'crashed', op: 3 }, 4000],
  ['a crash in free, at once', { kind: 'crashed', op: 6 }, 1000],
  ['an overlap, at once', { kind: 'overlap', op: 3 }, 1000],
])('it gives up on %s', async (_, failure, poolBytes) => {
  expect(await search(() => failure)).toMatchObject({ failure, poolBytes });
});
