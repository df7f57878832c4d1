import { join } from 'node:path';
import { allows } from '@heapsmith/heap-core/internal';
import { bool, choice, createStudy, float, int, pow2, tune } from '@heapsmith/tuner';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';

const mixedSpace = {
  x: float(-5, 10),
  rate: float(1e-6, 1, { log: true }),
  n: int(16, 65536, { log: true }),
  stride: int(3, 20, { step: 4 }),
  share: float(0, 1, { step: 0.1 }),
  block: pow2(8, 1024),
  kind: choice(['p', 'q', 'r']),
  deep: bool({ when: { kind: ['p', 'q'] } }),
  depth: int(1, 9, { when: { deep: true } }),
};
const mixedLoss = ({ x, rate, n, kind, depth = 5 }) =>
  x > 8 ? Number.NaN : (x - 1) ** 2 + Math.abs(Math.log(rate * n)) + (kind === 'q' ? 0 : 2) + depth;

const anyParam = fc.oneof(
  fc
    .tuple(fc.integer({ min: -50, max: 50 }), fc.nat(40), fc.integer({ min: 1, max: 7 }))
    .map(([low, span, step]) => int(low, low + span, { step })),
  fc
    .tuple(fc.integer({ min: 1, max: 9 }), fc.nat(1e9), fc.integer({ min: 1, max: 9 }))
    .map(([low, span, step]) => int(low, low + span, { log: true, step })),
  fc
    .tuple(fc.double({ min: -1e12, max: 1e12, noNaN: true }), fc.double({ min: 0, max: 1e6, noNaN: true }))
    .map(([low, span]) => float(low, low + span)),
  fc.integer({ min: -200, max: 0 }).map((power) => float(10 ** power, 7, { log: true })),
  fc.constantFrom(0.1, 0.3, 0.07).map((step) => float(-0.2, 0.7, { step })),
  fc.nat(20).map((power) => pow2(0x10, 0x10 << power)),
  fc.constantFrom(bool(), choice(['only']), choice([0, '0', false])),
);

/** A user's sampler: the best trial, with some parameters drawn afresh. */
const custom = ({ best, random }) =>
  best && Object.fromEntries(Object.entries(best.params).filter(() => random() < 0.7));

describe.each(Object.entries({ bandit: 'bandit', tpe: 'tpe', random: 'random', grid: 'grid', custom }))(
  'the %s sampler',
  (_, sampler) => {
    test('stays in range and never repeats itself, whatever the space and the values', () => {
      const anyValues = fc.array(fc.double(), { minLength: 30, maxLength: 30 });
      fc.assert(
        fc.property(fc.array(anyParam, { maxLength: 4 }), anyValues, fc.integer(), (params, values, seed) => {
          const study = createStudy({ space: Object.fromEntries(params.entries()), sampler, seed });
          for (const value of values) {
            const trial = study.ask();
            if (!trial) break;
            expect(params.filter((param, index) => !allows(param, trial.params[index]))).toEqual([]);
            study.tell(trial, value);
          }
          expect(new Set(study.trials.map((trial) => JSON.stringify(trial.params))).size).toBe(
            study.trials.length,
          );
        }),
        { numRuns: 50 },
      );
    });

    test('honours conditions and constraints', async () => {
      const constraints = [({ block, n }) => block <= n];
      const { trials } = await tune({
        space: mixedSpace,
        objective: mixedLoss,
        constraints,
        sampler,
        trials: 80,
      });
      expect(trials).toHaveLength(80);
      for (const { params } of trials) {
        expect(params.block).toBeLessThanOrEqual(params.n);
        expect('deep' in params).toBe(params.kind !== 'r');
        expect('depth' in params).toBe(params.deep === true);
      }
    });

    test.each([1, 4])(
      'tries each configuration of a small space once, %i at a time, and stops',
      async (concurrency) => {
        const space = { a: int(1, 6), on: bool(), b: pow2(1, 16, { when: { on: true } }) };
        const result = await tune({
          space,
          constraints: [({ a, b }) => a !== b],
          objective: async ({ a, b = 0 }) => a - b,
          sampler,
          concurrency,
        });
        expect(result.stoppedBy).toBe('exhausted');
        expect(result.trials).toHaveLength(6 + 6 * 5 - 3);
        expect(new Set(result.trials.map(({ params }) => JSON.stringify(params))).size).toBe(33);
        expect(result.best.params).toEqual({ a: 1, on: true, b: 16 });
      },
    );

    test.each([false, true])('gives the same 60 trials when resumed at 30 (noisy: %s)', async (noisy) => {
      const objective = (params, { number }) => mixedLoss(params) + (noisy ? Math.sin(number ** 2) : 0);
      const options = { space: mixedSpace, objective, sampler, noisy, seed: 7 };
      const journal = join(scratchFolder(), 'study.jsonl');
      await tune({ ...options, journal, trials: 30 });
      const resumed = await tune({ ...options, journal, trials: 60 });
      expect(resumed.trials).toEqual((await tune({ ...options, trials: 60 })).trials);
    });

    test('maximises as it minimises the negative', async () => {
      const options = { space: mixedSpace, sampler, trials: 30 };
      const down = await tune({ ...options, objective: mixedLoss });
      const up = await tune({ ...options, objective: (params) => -mixedLoss(params), direction: 'maximize' });
      expect(up.trials.map(({ params }) => params)).toEqual(down.trials.map(({ params }) => params));
      expect(up.best.value).toBe(-down.best.value);
    });

    test('carries on over a flat objective', async () => {
      const { trials } = await tune({ space: mixedSpace, objective: () => 1, sampler, trials: 40 });
      expect(trials.filter(({ state }) => state === 'complete')).toHaveLength(40);
    });
  },
);

describe.each(['bandit', 'tpe'] as const)('the %s sampler learns', (sampler) => {
  const seeds = [1, 2, 3, 4, 5];
  const space = { x: float(0, 1), y: float(0, 1), z: float(0, 1) };
  const bowl = ({ x, y, z }) => (x - 0.2) ** 2 + (y - 0.7) ** 2 + (z - 0.4) ** 2;

  test('to beat random search', async () => {
    const median = async (name) => {
      const results = await Promise.all(
        seeds.map((seed) => tune({ space, objective: bowl, sampler: name, seed })),
      );
      return results.map(({ best }) => best.value).sort((a, b) => a - b)[2];
    };
    expect(await median(sampler)).toBeLessThan((await median('random')) / (sampler === 'bandit' ? 1000 : 4));
  });

  test('to leave a region that fails', async () => {
    const objective = (params) => (params.x > 0.4 ? Number.NaN : bowl(params));
    const results = await Promise.all(seeds.map((seed) => tune({ space, objective, sampler, seed })));
    const late = results.flatMap(({ trials }) => trials.slice(50));
    expect(late.filter(({ state }) => state === 'failed').length / late.length).toBeLessThan(0.2);
  });

  test('to spread trials along a Pareto front', async () => {
    const objective = ({ x, y }) => [x, 1 - Math.sqrt(x) + 3 * Math.abs(y - 0.3)];
    const { front } = await tune({
      space,
      objective,
      direction: ['minimize', 'minimize'],
      sampler,
      trials: 150,
    });
    expect(front.filter(({ params }) => Math.abs(params.y - 0.3) < 0.02).length).toBeGreaterThan(15);
    expect(front.at(-1).value - front[0].value).toBeGreaterThan(0.6);
  });
});

test("a user's sampler sees the study, and its values are tried exactly", () => {
  const seen = [];
  const study = createStudy({
    space: { x: float(0.1, 7, { log: true }), on: bool() },
    direction: 'maximize',
    sampler(context) {
      seen.push(context);
      return { ...context.randomParams(), x: [0.3, 1.1, 2.3][context.number] };
    },
  });
  const [first, second] = [study.ask(), study.ask()];
  const best = study.tell(first, 4);
  expect([first, second, study.ask()].map(({ params }) => params.x)).toEqual([0.3, 1.1, 2.3]);
  expect(seen[2]).toMatchObject({
    number: 2,
    directions: ['maximize'],
    trials: [best],
    running: [second],
    best,
  });
});

test('a grid goes from coarse to fine', async () => {
  const { trials } = await tune({
    space: { x: float(0, 8) },
    objective: () => 0,
    sampler: 'grid',
    trials: 9,
  });
  expect(trials.map(({ params }) => params.x)).toEqual([0, 4, 8, 2, 6, 1, 3, 5, 7]);
});

describe('the bandit finds', () => {
  const floats = (count) =>
    Object.fromEntries(Array.from({ length: count }, (_, index) => [index, float(-1, 1)]));
  const total = (terms) => terms.reduce((a, b) => a + b);
  const middling = async (options) => {
    const results = await Promise.all([0, 1, 2].map((seed) => tune({ ...options, seed })));
    return results.map(({ best }) => best.value).sort((a, b) => a - b)[1];
  };

  test('the floor of a valley that runs across the axes', async () => {
    const objective = (params) => {
      const x = Object.values(params).map((value) => value - 0.2);
      return total(x.map((_, end) => Math.abs(total(x.slice(0, end + 1))) ** 1.5));
    };
    expect(await middling({ space: floats(8), objective, trials: 150 })).toBeLessThan(0.03);
  });

  test('the few parameters that matter among many', async () => {
    const objective = (x) => Math.hypot(x[3] - 0.4, x[11] + x[3], x[20] + 0.1);
    expect(await middling({ space: floats(24), objective })).toBeLessThan(0.02);
  });
});

test('a resume is exact while a large model is being extended, too', async () => {
  const space = Object.fromEntries(Array.from({ length: 10 }, (_, index) => [index, float(-1, 1)]));
  const options = { space, objective: (x) => Math.hypot(...Object.values(x), 3 * (x[0] - x[1])) };
  const journal = join(scratchFolder(), 'study.jsonl');
  for (const trials of [83, 84, 85, 86]) await tune({ ...options, journal, trials });
  const { trials } = await tune({ ...options, journal, trials: 95 });
  expect(trials).toEqual((await tune({ ...options, trials: 95 })).trials);
});

test('the bandit leaves a broad basin for a deeper one', async () => {
  const objective = ({ x, y }) =>
    Math.min(1 + (x - 0.3) ** 2 + (y - 0.3) ** 2, 60 * ((x - 0.8) ** 2 + (y - 0.85) ** 2));
  const space = { x: float(0, 1), y: float(0, 1) };
  const results = await Promise.all(
    Array.from({ length: 10 }, (_, seed) => tune({ space, objective, seed })),
  );
  expect(results.filter(({ best }) => best.value < 0.01).length).toBeGreaterThanOrEqual(9);
});
