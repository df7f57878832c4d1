// Problems of each class that chose no constant. Whoever tunes the sampler on them must write new ones.
import { float } from '@heapsmith/tuner';
import { type Formula, griewank, sphere, sum, zakharov } from './formulas.js';
import {
  amongThirty,
  type Classes,
  fixed,
  floats,
  normal,
  type Problem,
  rotated,
  shifted,
  withNoise,
} from './problem.js';
import { heldOutProblems, named } from './problems.js';

const { abs, cos, cosh, exp, log, log1p, sin, sqrt, PI } = Math;

const HARTMANN_WELLS = [
  { depth: 1, widths: [10, 3, 17, 3.5, 1.7, 8], centre: [1312, 1696, 5569, 124, 8283, 5886] },
  { depth: 1.2, widths: [0.05, 10, 17, 0.1, 8, 14], centre: [2329, 4135, 8307, 3736, 1004, 9991] },
  { depth: 3, widths: [3, 3.5, 1.7, 10, 17, 8], centre: [2348, 1451, 3522, 2883, 3047, 6650] },
  { depth: 3.2, widths: [17, 8, 0.05, 10, 0.1, 14], centre: [4047, 8828, 8732, 5743, 1091, 381] },
] as const;
const hartmann: Problem = fixed('Hartmann 6', floats(6, 0, 1), (x) =>
  HARTMANN_WELLS.reduce(
    (total, { depth, widths, centre }) =>
      total - depth * exp(-sum(x, (v, i) => widths[i] * (v - centre[i] / 1e4) ** 2)),
    3.32237,
  ),
);
const camel: Formula = ([x, y]) =>
  (4 - 2.1 * x * x + x ** 4 / 3) * x * x + x * y + 4 * (y * y - 1) * y * y + 1.0316285;
const dixonPrice: Formula = (x) =>
  (x[0] - 1) ** 2 + sum(x.slice(1), (v, i) => (i + 2) * (2 * v * v - x[i]) ** 2);
const powell: Formula = (x) =>
  sum([0, 4, 8], (start) => {
    const [a, b, c, d] = x.slice(start);
    return (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4;
  });
const schaffer: Formula = (x) =>
  sum(x.slice(1), (v, i) => {
    const radius = Math.hypot(v, x[i]);
    return (sqrt(radius) * (1 + sin(50 * radius ** 0.2) ** 2)) / (x.length - 1);
  }) ** 2;
const michalewicz: Formula = (x) => 4.687659 - sum(x, (v, i) => sin(v) * sin(((i + 1) * v * v) / PI) ** 20);
const salomon: Formula = (x) => 1 - cos(2 * PI * sqrt(sphere(x))) + 0.1 * sqrt(sphere(x));
const lopsided: Formula = (x) => sum(x, (v) => exp(v) - v - 1);

export const heldOutClasses: Classes = {
  noisy: [
    withNoise(shifted('lopsided bowl', 6, 3, lopsided), 0.5),
    withNoise(hartmann, 0.15),
    withNoise(
      rotated('log-cosh', 8, 4, (x) => sum(x, (v, i) => log(cosh((1 + i / 4) * v)))),
      0.3,
      0.1,
    ),
    {
      ...shifted('timing with spikes', 5, 3, (x) => sum(x, (v, i) => log1p(v * v) / (2 + 2 * i))),
      noise: (value, random) => (1 + value) * exp(0.05 * normal(random)) * (random() < 0.05 ? 1.5 : 1) - 1,
    },
    withNoise(named(heldOutProblems, 'tiles'), 0.25),
  ],
  coupled: [
    rotated('discus', 12, 5, (x) => 300 * x[0] ** 2 + sphere(x)),
    fixed('Dixon-Price 12', floats(12, -10, 10), dixonPrice),
    shifted('Powell', 12, 4, powell),
    rotated('pyramid', 12, 5, (x) => sum(x, (v, i) => (1 + i) * abs(v))),
    rotated('lopsided bowl', 10, 3, lopsided),
  ],
  'few of 30': [
    amongThirty(hartmann),
    amongThirty(fixed('camel 2', { x0: float(-3, 3), x1: float(-2, 2) }, camel)),
    amongThirty(shifted('Zakharov', 5, 5, zakharov)),
    amongThirty(
      shifted('roots', 6, 5, (x) => sum(x, (v) => sqrt(abs(v)))),
      0.5,
    ),
    amongThirty(shifted('Griewank', 4, 50, griewank)),
  ],
  multimodal: [
    rotated('Griewank', 8, 600, griewank),
    shifted('Alpine', 6, 10, (x) => sum(x, (v) => abs(v * sin(v) + 0.1 * v))),
    rotated('Schaffer', 6, 50, schaffer),
    fixed('Michalewicz 5', floats(5, 0, PI), michalewicz),
    shifted('Salomon', 5, 50, salomon),
  ],
};
