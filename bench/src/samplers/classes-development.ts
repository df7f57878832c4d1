// The problems of each class that the default sampler's constants were chosen on.
import { float } from '@heapsmith/tuner';
import {
  ackley,
  branin,
  levy,
  rastrigin,
  rosenbrock,
  schwefel,
  sphere,
  styblinski,
  sum,
} from './formulas.js';
import { amongThirty, type Classes, fixed, floats, rotated, shifted, wells, withNoise } from './problem.js';
import { developmentProblems, named } from './problems.js';

const { abs, exp, sqrt } = Math;

const ellipsoid =
  (condition: number) =>
  (x: number[]): number =>
    sum(x, (v, i) => condition ** (i / (x.length - 1)) * v * v);

export const developmentClasses: Classes = {
  noisy: [
    withNoise(shifted('sphere', 6, 5, sphere), 1),
    withNoise(rotated('ellipsoid', 6, 5, ellipsoid(30)), 20, 0.1),
    withNoise(
      shifted('cone', 5, 5, (x) => sum(x, abs)),
      0.7,
    ),
    withNoise(
      shifted('dimple', 6, 5, (x) => 1 - exp(-sphere(x) / 30)),
      0.08,
    ),
    withNoise(fixed('Rosenbrock 4', floats(4, -2, 2), rosenbrock), 1, 0.05),
    withNoise(named(developmentProblems, 'training run'), 0.3),
  ],
  coupled: [
    rotated('ellipsoid', 12, 5, ellipsoid(1000)),
    fixed('Rosenbrock 12', floats(12, -2, 2), rosenbrock),
    shifted('running sums', 12, 5, (x) => sum(x, (_, i) => abs(sum(x.slice(0, i + 1), Number)) ** 1.5)),
    rotated('ridge', 8, 5, (x) => x[0] ** 2 + 10 * sqrt(sphere(x.slice(1)))),
    rotated('powers', 12, 5, (x) => sqrt(sum(x, (v, i) => abs(v) ** (2 + (4 * i) / 11)))),
  ],
  'few of 30': [
    amongThirty(fixed('Branin 2', { x0: float(-5, 10), x1: float(0, 15) }, branin)),
    amongThirty(shifted('ellipsoid', 5, 5, ellipsoid(10)), 1),
    amongThirty(fixed('Rosenbrock 4', floats(4, -2, 2), rosenbrock)),
    amongThirty(shifted('Levy', 5, 10, levy)),
    amongThirty(shifted('Rastrigin', 3, 5.12, rastrigin)),
  ],
  multimodal: [
    shifted('Rastrigin', 6, 5.12, rastrigin),
    rotated('Rastrigin', 5, 5.12, rastrigin),
    rotated('Ackley', 10, 32, ackley),
    shifted('Levy', 8, 10, levy),
    fixed('Schwefel 5', floats(5, -500, 500), schwefel),
    fixed('Styblinski-Tang 8', floats(8, -5, 5), styblinski),
    wells(4),
  ],
};
