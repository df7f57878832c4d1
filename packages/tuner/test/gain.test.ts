import { expect, test } from 'vitest';
import { beforeAndAfter, verdictOn } from '../dist/allocator/gain.js';

const SPEED = { objective: 'throughput', weight: 0.5, isUncapped: true };

/** A command's result, from its speed in each round. */
function runOf(samples) {
  const throughputRatio = samples.toSorted((a, b) => a - b)[samples.length >> 1];
  const throughputInterval = { low: Math.min(...samples), high: Math.max(...samples) };
  const rounds = samples.map((_, round) => round);
  return {
    valid: true,
    scoring: 'both',
    seconds: 1,
    utilization: 1,
    throughputRatio,
    throughputInterval,
    samples,
    rounds,
  };
}

const duelOf = (samples) => ({ before: [runOf(samples.map(() => 1))], after: [runOf(samples)] });

test.each([
  ['improved', [1.19, 1.2, 1.2, 1.2, 1.21], 0.2, [0, 0.03]],
  ['within-noise', [0.7, 0.9, 1.2, 1.5, 1.7], 0.2, [0.2, 1]],
  ['within-noise', [1.005, 1.005, 1.005, 1.005, 1.005], 0.005, [0, 0.001]],
  ['defaults', [0.79, 0.8, 0.8, 0.8, 0.81], -0.2, [0, 0.03]],
])('the verdict is %s for speeds of %j', (verdict, samples, gain, [least, most]) => {
  const found = beforeAndAfter(SPEED, duelOf(samples));
  expect(found.gain).toBeCloseTo(gain, 9);
  expect(found.noise).toSatisfy((noise) => noise >= least && noise <= most);
  expect(verdictOn(SPEED, duelOf(samples))).toEqual({ verdict, challengerWins: verdict === 'improved' });
});
