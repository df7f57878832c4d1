import { alternate } from '@heapsmith/driver/internal';
import { seededRandom } from '@heapsmith/heap-core/internal';
import { generateTrace } from '@heapsmith/traces';
import { describe, expect, test } from 'vitest';
import { ratioOf, verdictOf } from '../dist/verdict/ratio.js';
import { compareOpen } from '../src/policies/compare/compare.js';

const trace = generateTrace('random', { ops: 1000 });

/**
 * Compares fakes on a clock that only their samples move. `rate` is of a machine at full speed, and `pace` is the
 * machine's speed at a time.
 */
async function compareFakes(fakes, { pace = (_ms) => 1, crowded = false, ...options } = {}) {
  let clock = 0;
  let [timers, mostTimers] = [0, 0];
  const machine = { now: () => clock, watchLoad: () => () => crowded };
  const contenders = Object.entries({ libc: { rate: 1e8 }, ...fakes }).map(([label, fake]) => {
    const { rate, heap = 1, sampleMs = 4, noise = () => 1 } = fake;
    async function sample() {
      clock += sampleMs;
      return rate * pace(clock) * noise();
    }
    const runner = {
      op: -1,
      remarks: new Set(),
      validate: async () => ({ heapBytes: heap * trace.peakBytes, checked: false }),
      async openTimer() {
        mostTimers = Math.max(mostTimers, ++timers);
        return { sample, close: async () => void timers-- };
      },
      async close() {},
    };
    const isBaseline = label === 'libc';
    return {
      label,
      params: {},
      peer: isBaseline,
      isBaseline,
      isHidden: isBaseline,
      timeoutSeconds: 5,
      runner,
    };
  });
  const open = { contenders, baseline: { kind: 'libc', description: 'a fake' }, notes: [] };
  return {
    ...(await compareOpen(open, { workloads: [trace], rounds: 21, ...options }, machine)),
    mostTimers,
  };
}

const ranks = ({ summary }) => summary.map(({ strategy, rank }) => `${rank} ${strategy}`);
const noisy = (seed, width) => {
  const random = seededRandom(seed);
  return () => Math.exp(width * (2 * random() - 1));
};

describe('with fake contenders', () => {
  test('the slower ranks lower', async () => {
    const comparison = await compareFakes({ slow: { rate: 4e7 }, fast: { rate: 8e7 } });
    expect(ranks(comparison)).toEqual(['1 fast', '2 slow']);
    expect(comparison.summary.map(({ throughputRatio }) => throughputRatio)).toEqual([0.8, 0.4]);
    expect(comparison.busy).toBe(false);
  });

  test("a class is timed a few at a time, and the machine's drift between the groups is taken out", async () => {
    const rates = Array.from({ length: 30 }, (_, student) => 1e6 * (student + 1));
    const fakes = Object.fromEntries(rates.map((rate) => [`at ${rate}`, { rate }]));
    // The first group is timed at full speed, and the last at half of it.
    const { results, mostTimers } = await compareFakes(fakes, { pace: (ms) => (ms < 3000 ? 1 : 0.5) });
    expect(results.map(({ opsPerSec }) => opsPerSec)).toEqual(rates);
    expect(results.map(({ throughputRatio }) => Math.round(1e8 * throughputRatio))).toEqual(rates);
    expect(mostTimers).toBe(5);
  });

  test('above the cap of the index, space decides, and then speed', async () => {
    const fakes = {
      loose: { rate: 9e8, heap: 1.01 },
      fast: { rate: 4e8 },
      slower: { rate: 2e8 },
      twin: { rate: 2e8 },
    };
    expect(ranks(await compareFakes(fakes))).toEqual(['1 fast', '2 slower', '2 twin', '4 loose']);
  });

  test('drift cancels, even for one that sits out most rounds', async () => {
    const fakes = { even: { rate: 5e7 }, sluggish: { rate: 1e6, sampleMs: 150 } };
    // The machine halves its speed every two seconds.
    const { results } = await compareFakes(fakes, { pace: (ms) => 2 ** (-ms / 2000) });
    const [even, sluggish] = results;
    expect(even.rounds).toHaveLength(21);
    expect(sluggish.rounds).toEqual([0, 7, 14]);
    expect(Math.max(...even.samples) / Math.min(...even.samples)).toBeGreaterThan(1.15);
    expect(even.throughputRatio).toBeCloseTo(0.5, 2);
    expect(sluggish.throughputRatio / 0.01).toBeCloseTo(1, 0);
    for (const [{ throughputInterval }, truth] of [
      [even, 0.5],
      [sluggish, 0.01],
    ]) {
      expect(throughputInterval.low).toBeLessThan(truth);
      expect(throughputInterval.high).toBeGreaterThan(truth);
    }
  });

  test('noise gives a tie, and a warning', async () => {
    const fakes = {
      a: { rate: 3e7, noise: noisy(1, 1) },
      b: { rate: 3.3e7, noise: noisy(2, 1) },
      c: { rate: 1e6, noise: noisy(3, 1) },
    };
    const { summary, busy, notes } = await compareFakes(fakes);
    expect(summary.map(({ rank }) => rank)).toEqual([1, 1, 3]);
    expect(summary.find(({ strategy }) => strategy === 'a').tiedWith).toEqual(['b']);
    expect({ busy, note: notes[0] }).toEqual({ busy: true, note: expect.stringContaining('busy') });
  });

  test('other programs on the machine give a warning, however steady the samples', async () => {
    expect((await compareFakes({ a: { rate: 1e7 } }, { crowded: true })).busy).toBe(true);
  });

  test('one round decides only what drift could not explain', async () => {
    const fakes = { a: { rate: 4e7 }, b: { rate: 3e7 }, c: { rate: 1e6 } };
    expect(ranks(await compareFakes(fakes, { rounds: 1 }))).toEqual(['1 a', '1 b', '3 c']);
  });
});

test('each round starts with another contender, and each sample keeps its round', async () => {
  let order = '';
  const { samples } = await alternate(['a', 'b', 'c'], {
    rounds: 3,
    async sample(name, round) {
      order += name;
      return name === 'c' && round !== 1 ? undefined : 10 + round;
    },
  });
  expect(order).toBe('abcbcacab');
  expect(samples[2]).toEqual([{ round: 1, value: 11 }]);
});

describe('a ratio', () => {
  const series = (values) => values.map((value, round) => ({ round, value }));

  test('pairs samples by round, and not by position', () => {
    const sparse = [0, 3, 6].map((round) => ({ round, value: 2 * (1 + round) }));
    const ratio = ratioOf(sparse, series([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]));
    for (const end of Object.values(ratio)) expect(end).toBeCloseTo(2, 12);
  });

  test('is not swayed by one sample that lost its core', () => {
    const ratio = ratioOf(series([110, 111, 109, 2, 110, 112, 108]), series(Array(7).fill(100)));
    expect(verdictOf(ratio)).toBe('higher');
  });

  test.each([3, 7, 25])('of equals in %i rounds is called a tie about 19 times in 20', (length) => {
    const noise = noisy(length, 0.2);
    const draw = () => series(Array.from({ length }, noise));
    const ties = Array.from({ length: 1000 }, () => verdictOf(ratioOf(draw(), draw()))).filter(
      (verdict) => verdict === 'tied',
    );
    expect(ties.length).toBeGreaterThan(920);
    expect(ties.length).toBeLessThan(990);
  });
});
