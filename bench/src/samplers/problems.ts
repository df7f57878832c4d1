// Problems for 100 trials.
import { bool, choice, float, int, pow2 } from '@heapsmith/tuner';
import {
  ackley,
  branin,
  griewank,
  levy,
  rastrigin,
  rosenbrock,
  schwefel,
  styblinski,
  sum,
  zakharov,
} from './formulas.js';
import { fixed, floats, mixed, type Problem, shifted, vector, wells } from './problem.js';

const { abs, log2, log10, round } = Math;

export function named(problems: readonly Problem[], name: string): Problem {
  return problems.filter((problem) => problem.name === name)[0];
}

export const publishedProblems: readonly Problem[] = [
  fixed('Branin', { x0: float(-5, 10), x1: float(0, 15) }, branin, 0.0204),
  fixed('Rosenbrock 4', floats(4, -2, 2), rosenbrock, 3.36),
  fixed('Ackley 5', floats(5, -10, 30), ackley, 4.93),
];

/** The problems that the default sampler's constants were chosen on, with those above. */
export const developmentProblems: readonly Problem[] = [
  shifted('Rastrigin', 4, 5.12, rastrigin),
  shifted('Levy', 6, 10, levy),
  shifted('ellipsoid', 10, 5, (x) => sum(x, (v, i) => 2 ** i * v * v)),
  fixed('Styblinski-Tang 5', floats(5, -5, 5), styblinski),
  fixed('Schwefel 3', floats(3, -500, 500), schwefel),
  wells(2),
  wells(3),
  wells(4),
  mixed(
    'training run',
    {
      rate: float(1e-6, 1, { log: true }),
      width: int(8, 4096, { log: true }),
      depth: int(1, 12),
      rule: choice(['a', 'b', 'c', 'd']),
      drop: float(0, 0.9),
      norm: bool(),
    },
    ({ rate, width, depth, rule, drop, norm }, shift) => {
      const kind = ('abcd'.indexOf(rule) + round(2 * shift[0]) + 4) % 4;
      return (
        (log10(rate) + 3 - shift[1] - 0.5 * kind) ** 2 +
        0.2 * (log2(width) - log2(round(2 ** (8 + 2 * shift[2])))) ** 2 +
        0.3 * abs(depth - round(6 + 4 * shift[3])) +
        0.4 * kind +
        3 * (drop - 0.4 - 0.3 * shift[4]) ** 2 +
        (norm === shift[5] > 0 ? 0 : 0.5)
      );
    },
  ),
  mixed(
    'branches',
    {
      way: choice(['p', 'q', 'r']),
      p: float(-5, 5, { when: { way: 'p' } }),
      q1: float(-5, 5, { when: { way: 'q' } }),
      q2: int(1, 1000, { log: true, when: { way: 'q' } }),
      shared: float(-5, 5),
    },
    ({ p, q1, q2, shared }, shift) => {
      const own =
        q1 !== undefined && q2 !== undefined
          ? (q1 - 3 * shift[0]) ** 2 + log2(q2 / round(2 ** (5 + 3 * shift[1]))) ** 2
          : p === undefined
            ? 3
            : 1 + abs(p);
      return own + (shared - 3 * shift[2]) ** 2;
    },
  ),
  shifted('cliff', 4, 5, (x) => (x[0] + x[1] > 0.5 || x[2] < -1 ? Number.NaN : sum(x, (v) => v * v))),
  mixed(
    'switches',
    Object.fromEntries(
      Array.from({ length: 8 }, (_, index) => [
        `x${index}`,
        index < 5 ? choice([0, 1, 2, 3, 4]) : int(0, 20),
      ]),
    ),
    (params, shift) =>
      sum(vector(params, 8), (v, i) =>
        i < 5 ? ((v + round(2 * shift[i]) + 5) * 2) % 5 : 0.3 * abs(v - round(10 + 8 * shift[i])),
      ),
  ),
];

/** Problems that had no part in choosing those constants. */
export const heldOutProblems: readonly Problem[] = [
  shifted('Griewank', 6, 100, griewank),
  shifted('Zakharov', 5, 5, zakharov),
  shifted('Rastrigin', 2, 5.12, rastrigin),
  shifted('Ackley', 8, 20, ackley),
  shifted('stairs', 5, 20, (x) => sum(x, (v) => abs(round(v)))),
  wells(6),
  mixed(
    'tiles',
    {
      rows: pow2(1, 1024),
      columns: pow2(1, 1024),
      unroll: int(1, 16),
      order: choice(['ijk', 'ikj', 'kij']),
      prefetch: bool(),
      ahead: int(8, 512, { step: 8, when: { prefetch: true } }),
    },
    ({ rows, columns, unroll, order, ahead }, shift) => {
      if (rows * columns > 2 ** 14) return Number.NaN;
      const area = log2(rows * columns) - round(11 + 2 * shift[0]);
      const fetching = ahead === undefined ? 0.8 : abs(ahead - 8 * round(32 + 20 * shift[1])) / 150;
      return (
        0.3 * area ** 2 +
        0.2 * abs(log2(rows) - round(5 + 2 * shift[2])) +
        0.4 * (unroll % 4) +
        abs(unroll - 8) / 10 +
        fetching +
        (order === 'ikj' ? 0 : 0.7)
      );
    },
  ),
  mixed(
    'mixed ripples',
    { x: float(-5, 5), y: float(1e-3, 1e3, { log: true }), n: int(-20, 20), shape: choice([0, 1, 2]) },
    ({ x, y, n, shape }, shift) =>
      levy([2 * (x - 2 * shift[shape]), 3 * (log10(y) - shift[3]), (n - round(10 * shift[4])) / 2]) + shape,
  ),
];
