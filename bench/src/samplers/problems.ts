import { seededRandom } from '@heapsmith/heap-core/internal';
import { bool, choice, float, int, type ParamsOf, pow2, type Space } from '@heapsmith/tuner';

export type Objective = (params: ParamsOf<Space>) => number;

/** Something to minimise, whose least value is 0. NaN is a failed trial. */
export interface Problem {
  readonly name: string;
  readonly space: Space;
  /** Most problems move their optimum with the seed, so that no place in the space is lucky. */
  objective(seed: number): Objective;
  /** Optuna 5.0.dev's median after 100 trials, over seeds 0 to 29. */
  readonly published?: number;
}

type Formula = (x: number[]) => number;

const sum = (x: number[], term: (value: number, index: number) => number): number =>
  x.reduce((total, value, index) => total + term(value, index), 0);

function floats(count: number, low: number, high: number): Space {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`x${index}`, float(low, high)]));
}

function vector(params: ParamsOf<Space>, count: number): number[] {
  return Array.from({ length: count }, (_, index) => params[`x${index}`] as number);
}

/** Offsets from −1 to 1. */
function offsets(seed: number, count: number): number[] {
  const random = seededRandom(seed, -1);
  return Array.from({ length: count }, () => 2 * random() - 1);
}

function fixed(name: string, space: Space, formula: Formula, published?: number): Problem {
  const count = Object.keys(space).length;
  return { name, space, published, objective: () => (params) => formula(vector(params, count)) };
}

/** `formula` has its optimum near the origin, which moves within the middle 60% of ±`reach`. */
function shifted(name: string, count: number, reach: number, formula: Formula): Problem {
  return {
    name: `${name} ${count}`,
    space: floats(count, -reach, reach),
    objective(seed: number): Objective {
      const shift = offsets(seed, count);
      return (params) =>
        formula(vector(params, count).map((value, index) => value - 0.6 * reach * shift[index]));
    },
  };
}

function mixed<S extends Space>(
  name: string,
  space: S,
  formula: (params: ParamsOf<S>, shift: number[]) => number,
): Problem {
  return {
    name,
    space,
    objective(seed: number): Objective {
      const shift = offsets(seed, 16);
      return (params) => formula(params as ParamsOf<S>, shift);
    },
  };
}

const { abs, cos, sin, exp, sqrt, log2, log10, round, PI } = Math;

const branin: Formula = ([x, y]) =>
  (y - (5.1 * x * x) / (4 * PI * PI) + (5 * x) / PI - 6) ** 2 +
  10 * (1 - 1 / (8 * PI)) * cos(x) +
  10 -
  0.397887;
const rosenbrock: Formula = (x) =>
  sum(x.slice(1), (next, i) => 100 * (next - x[i] ** 2) ** 2 + (1 - x[i]) ** 2);
const ackley: Formula = (x) =>
  20 +
  Math.E -
  20 * exp(-0.2 * sqrt(sum(x, (v) => v * v) / x.length)) -
  exp(sum(x, (v) => cos(2 * PI * v)) / x.length);
const rastrigin: Formula = (x) => sum(x, (v) => v * v + 10 - 10 * cos(2 * PI * v));
const griewank: Formula = (x) =>
  1 + sum(x, (v) => (v * v) / 4000) - x.reduce((p, v, i) => p * cos(v / sqrt(i + 1)), 1);
const styblinski: Formula = (x) => sum(x, (v) => (v ** 4 - 16 * v * v + 5 * v) / 2 + 39.16616571);
const schwefel: Formula = (x) => sum(x, (v) => 418.9828873 - v * sin(sqrt(abs(v))));
const levy: Formula = (x) =>
  sin((PI * x[0]) / 4) ** 2 +
  sum(
    x,
    (v, i) =>
      (v / 4) ** 2 * (1 + (i + 1 < x.length ? 10 * sin(PI * (1 + v / 4) + 1) ** 2 : sin((PI * v) / 2) ** 2)),
  );
const zakharov: Formula = (x) => {
  const slant = sum(x, (v, i) => 0.5 * (i + 1) * v);
  return sum(x, (v) => v * v) + slant ** 2 + slant ** 4;
};

/** Six bell-shaped wells at random places, of which one is deepest. */
function wells(count: number): Problem {
  const depths = [1, 0.8, 0.7, 0.6, 0.5, 0.4];
  return {
    name: `wells ${count}`,
    space: floats(count, -1, 1),
    objective(seed: number): Objective {
      const places = offsets(seed, count * depths.length);
      return (params) => {
        const x = vector(params, count);
        const pulls = depths.map(
          (depth, well) =>
            depth * exp((-12 / count) * sum(x, (v, i) => (v - 0.8 * places[well * count + i]) ** 2)),
        );
        return 1 - Math.max(...pulls);
      };
    },
  };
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
