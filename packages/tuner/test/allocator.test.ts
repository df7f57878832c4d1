import { bool, choice, int } from '@heapsmith/heap-core';
import { buildTrace } from '@heapsmith/traces';
import { describe, expect, test } from 'vitest';
import { verdictOn } from '../src/allocator/gain.js';
import { splitWorkloads } from '../src/allocator/holdout.js';
import { narrowSpace } from '../src/allocator/narrowing.js';
import { estimateValues, isHopeless } from '../src/allocator/pruning.js';
import { SearchSpace } from '../src/space/search-space.js';

const trace = (name, size, ...more) => buildTrace(name, [{ kind: 'malloc', id: 1, size }, ...more]);
const traces = Array.from({ length: 10 }, (_, index) => trace(`t${index}`, index + 1));
const names = (workloads) => workloads.map(({ name }) => name).sort();
const seeds = [...Array(20).keys()];

describe('the split', () => {
  test('follows the seed and the contents, not the order', () => {
    const heldOut = (workloads, seed) => names(splitWorkloads(workloads, undefined, seed).heldOut);
    expect(heldOut(traces, 1)).toHaveLength(3);
    expect(heldOut(traces.toReversed(), 1)).toEqual(heldOut(traces, 1));
    expect(new Set(seeds.flatMap((seed) => heldOut(traces, seed))).size).toBe(10);
  });

  test('never has the same calls on both sides', () => {
    const twins = traces.map((each) => ({ ...each, name: `copy of ${each.name}` }));
    for (const split of [
      splitWorkloads([...traces, ...twins], undefined, 1),
      splitWorkloads(traces, twins.slice(7), 1),
    ]) {
      expect(
        [...split.training, ...split.heldOut].map(({ peakBytes }) => peakBytes).sort((a, b) => a - b),
      ).toEqual(traces.map(({ peakBytes }) => peakBytes));
    }
    expect(splitWorkloads([traces[0], twins[0], traces[1]], undefined, 1).notes.at(-1)).toContain('too few');
  });

  test('trains on the only trace that reallocates', () => {
    const grower = trace('grower', 1, { kind: 'realloc', id: 1, size: 9 });
    for (const seed of seeds)
      expect(splitWorkloads([...traces, grower], undefined, seed).training).toContain(grower);
  });
});

test('a trial is hopeless only when the best known figures on the rest could not save it', () => {
  const goal = { objective: 'utilization', weight: 0.5 };
  const runs = (...utilizations) => utilizations.map((utilization) => [utilization, 1]);
  const three = traces.slice(0, 3);
  const bar = { ceiling: runs(0.9, 0.9, 1), leaders: [[0.8]] };
  expect(isHopeless(goal, three, runs(0.72, 0.72), bar)).toBe(false);
  expect(isHopeless(goal, three, runs(0.71, 0.71), bar)).toBe(true);
  expect(isHopeless(goal, three, runs(0.1), bar)).toBe(false);
  expect(estimateValues(goal, three, runs(0.4, 0.4), runs(0.8, 0.8, 0.8))[0]).toBeCloseTo(0.4);
});

describe('a gain', () => {
  const run = (samples, utilization = 0.8) => {
    const opsPerSec = samples.toSorted((a, b) => a - b)[samples.length >> 1];
    const throughputRatio = opsPerSec / 1000;
    return [
      {
        trace: 't',
        scoring: 'both',
        valid: true,
        samples,
        rounds: [...samples.keys()],
        throughputInterval: { low: throughputRatio / 2, high: throughputRatio * 2 },
        opsPerSec,
        utilization,
        throughputRatio,
        perfIndex: 100 * Math.sqrt(utilization * throughputRatio),
      },
    ];
  };
  const judge = (objective, before, after) => verdictOn({ objective, weight: 0.5 }, { before, after });
  const drifting = run([100, 160, 130]);
  const steady = run([100, 100, 100]);

  test('that holds in every round counts, however the machine drifts', () => {
    expect(judge('throughput', drifting, run([120, 192, 156]))).toEqual({
      verdict: 'improved',
      challengerWins: true,
    });
    expect(judge('throughput', drifting, run([80, 128, 104]))).toEqual({
      verdict: 'defaults',
      challengerWins: false,
    });
  });

  test('that varies between rounds, or that two copies of one allocator could show, is noise', () => {
    const noise = { verdict: 'within-noise', challengerWins: false };
    expect(judge('throughput', steady, run([80, 105, 130]))).toEqual(noise);
    expect(judge('throughput', steady, run([102, 102, 102]))).toEqual(noise);
  });

  test('within the noise leaves the index to utilization', () => {
    expect(judge('index', steady, run([80, 100, 130], 0.81))).toEqual({
      verdict: 'within-noise',
      challengerWins: true,
    });
    expect(judge('index', steady, run([80, 105, 130], 0.8))).toEqual({
      verdict: 'within-noise',
      challengerWins: false,
    });
  });
});

test('pinning a parameter switches off those that need another value of it', () => {
  const space = {
    fit: choice(['first', 'best'], { default: 'best' }),
    limit: int(1, 9, { default: 3, when: { fit: 'best' } }),
    on: bool({ default: true }),
  };
  const narrowed = narrowSpace('s', space, new Map([['fit', ['first']]]));
  expect(new SearchSpace(narrowed).complete({})).toEqual({ fit: 'first', on: true });
});
