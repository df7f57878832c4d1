import { score as scoreBy } from '@heapsmith/driver';
import type { Scoring } from '@heapsmith/traces';
import { expect, test } from 'vitest';
import { utilizationOf } from '../dist/verdict/score.js';
import { median, spreadOf } from '../dist/verdict/statistics.js';

const score = (runs, weight = 0.5) => scoreBy(runs, { weight });
const run = (utilization: number, throughputRatio: number, scoring: Scoring = 'both') => ({
  valid: true,
  scoring,
  utilization,
  throughputRatio,
});
const near = (utilization: number, throughputRatio: number, perfIndex: number) => ({
  utilization: expect.closeTo(utilization),
  throughputRatio: expect.closeTo(throughputRatio),
  perfIndex: expect.closeTo(perfIndex),
});

test('utilization has a floor of 40 KiB on both sides', () => {
  expect(utilizationOf(10, 40_960)).toBe(1);
  expect(utilizationOf(10, 81_920)).toBe(0.5);
  expect(utilizationOf(75_000, 100_000)).toBe(0.75);
});

test('the index caps speed trace by trace, and the ratio does not', () => {
  const runs = [run(1, 16), run(0.0625, 0.0625)];
  expect(score(runs)).toEqual(near(0.25, 1, 25));
  expect(score([run(0.5, 0.25)], 1).perfIndex).toBeCloseTo(50);
  expect(score([run(0.5, 0.25)], 0).perfIndex).toBeCloseTo(25);
});

test('each trace counts toward what its weight says', () => {
  const runs = [run(0.64, 0.01, 'utilization'), run(0.01, 0.25, 'throughput'), run(0.01, 0.01, 'none')];
  expect(score(runs)).toEqual(near(0.64, 0.25, 40));
  expect(score([run(0.64, 0.25, 'none')])).toEqual(near(0.64, 0.25, 40));
  expect(score([...runs, { ...run(1, 1, 'none'), valid: false }])).toEqual(near(0, 0, 0));
});

test('the median and the spread ignore an outlier', () => {
  expect(median([1000, 9, 10, 11, 8])).toBe(10);
  expect(spreadOf([1000, 9, 10, 11, 8])).toBeCloseTo(0.1);
});

test('an unknown part of the formula is refused by name', () => {
  expect(() => scoreBy([], { wieght: 1 })).toThrow('Did you mean "weight"');
});
