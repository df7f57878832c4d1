import { seededRandom } from '@heapsmith/heap-core/internal';
import { choice, createStudy, float, int, tune } from '@heapsmith/tuner';
import { expect, test } from 'vitest';

const space = { x: float(0, 1), y: float(0, 1) };
const bowl = ({ x, y }) => (x - 0.3) ** 2 + (y - 0.6) ** 2;
const valuesAt = (trials, params) =>
  trials.filter((trial) => JSON.stringify(trial.params) === JSON.stringify(params)).map(({ value }) => value);

/** Adds noise that is uniform within ±`reach`. */
function blurred(objective, reach, seed) {
  const random = seededRandom(seed, -1);
  return (params) => objective(params) + reach * (2 * random() - 1);
}

test('the best is truly better than the luckiest trial, and its value is its mean', async () => {
  let [chosen, luckiest] = [0, 0];
  for (let seed = 0; seed < 5; seed++) {
    const { best, trials } = await tune({
      space,
      objective: blurred(bowl, 0.1, seed),
      noisy: true,
      seed,
      trials: 80,
    });
    chosen += bowl(best.params);
    luckiest += bowl(trials.reduce((a, b) => (b.value < a.value ? b : a)).params);
    const values = valuesAt(trials, best.params);
    expect(best.value).toBeCloseTo(values.reduce((a, b) => a + b) / values.length, 12);
    expect(new Set(trials.map(({ params }) => JSON.stringify(params))).size).toBe(80 - 12);
  }
  expect(chosen).toBeLessThan(luckiest / 3);
});

test('one lucky measurement does not win a small space, and repeats go to the contenders', async () => {
  const truth = { a: 1, b: 1.2, c: 3, d: 9 };
  const measure = blurred(({ way }) => truth[way], 0.3, 1);
  let isFirst = true;
  const objective = (params) => {
    if (params.way !== 'c' || !isFirst) return measure(params);
    isFirst = false;
    return 0;
  };
  const { best, trials } = await tune({
    space: { way: choice(Object.keys(truth)) },
    objective,
    noisy: true,
    trials: 60,
  });
  expect(best.params.way).toBe('a');
  expect(valuesAt(trials, { way: 'a' }).length).toBeGreaterThan(3 * valuesAt(trials, { way: 'd' }).length);
});

test.each([
  ['alike', () => 1],
  ['noise alone', blurred(() => 1, 1, 0)],
  ['exact', ({ n }) => n],
])('a small space still runs out when its values are %s', async (_, objective) => {
  const { stoppedBy, trials } = await tune({ space: { n: int(1, 3) }, objective, noisy: true, trials: 200 });
  expect(stoppedBy).toBe('exhausted');
  expect(trials.length).toBeGreaterThan(3);
});

test('a huge penalty and a failing region do not hide the optimum', async () => {
  const measure = blurred(bowl, 0.02, 0);
  const objective = (params) =>
    params.x > 0.8 ? Number.MAX_VALUE : params.y < 0.2 ? Number.NaN : measure(params);
  expect(bowl((await tune({ space, objective, noisy: true })).best.params)).toBeLessThan(0.01);
});

test('with several objectives, the front goes by means', () => {
  const study = createStudy({ space: { n: int(1, 2) }, direction: ['minimize', 'maximize'], noisy: true });
  const readings = {
    1: [
      [0, 9],
      [8, 1],
      [7, 2],
      [9, 0],
    ],
    2: Array(4).fill([5, 5]),
  };
  for (let trial = study.ask(); trial; trial = study.ask())
    study.tell(trial, readings[trial.params.n].shift());
  expect(study.front).toMatchObject([{ params: { n: 2 }, values: [5, 5] }]);
});
