import { seededRandom } from '@heapsmith/heap-core/internal';
import { float, type ParamsOf, type Space } from '@heapsmith/tuner';
import { type Formula, sum } from './formulas.js';

export type Objective = (params: ParamsOf<Space>) => number;

export type Noise = (value: number, random: () => number) => number;

/** Something to minimise, whose least value is 0. NaN is a failed trial. */
export interface Problem {
  readonly name: string;
  readonly space: Space;
  /** Most problems move their optimum with the seed, so that no place in the space is lucky. */
  objective(seed: number): Objective;
  /** Turns a true value into a measurement. */
  readonly noise?: Noise;
  /** Optuna 5.0.dev's median after 100 trials, over seeds 0 to 29. */
  readonly published?: number;
}

/** Problems by their kind of difficulty. */
export type Classes = Readonly<Record<string, readonly Problem[]>>;

export function floats(count: number, low: number, high: number): Space {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`x${index}`, float(low, high)]));
}

export function vector(params: ParamsOf<Space>, count: number): number[] {
  return Array.from({ length: count }, (_, index) => params[`x${index}`] as number);
}

/** Offsets from −1 to 1. */
function offsets(seed: number, count: number): number[] {
  const random = seededRandom(seed, -1);
  return Array.from({ length: count }, () => 2 * random() - 1);
}

export function fixed(name: string, space: Space, formula: Formula, published?: number): Problem {
  const count = Object.keys(space).length;
  return { name, space, published, objective: () => (params) => formula(vector(params, count)) };
}

/** `formula` has its optimum near the origin, which moves within the middle 60% of ±`reach`. */
export function shifted(name: string, count: number, reach: number, formula: Formula): Problem {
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

export function mixed<S extends Space>(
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

/** Six bell-shaped wells at random places, of which one is deepest. */
export function wells(count: number): Problem {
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
            depth * Math.exp((-12 / count) * sum(x, (v, i) => (v - 0.8 * places[well * count + i]) ** 2)),
        );
        return 1 - Math.max(...pulls);
      };
    },
  };
}

export function normal(random: () => number): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** The rows of a random rotation, by Gram–Schmidt. */
function rotation(seed: number, count: number): number[][] {
  const random = seededRandom(seed, -2);
  const rows: number[][] = [];
  while (rows.length < count) {
    let row = Array.from({ length: count }, () => normal(random));
    for (const earlier of rows) {
      const overlap = sum(row, (value, index) => value * earlier[index]);
      row = row.map((value, index) => value - overlap * earlier[index]);
    }
    const length = Math.hypot(...row);
    rows.push(row.map((value) => value / length));
  }
  return rows;
}

/** As `shifted`, and turned at random, which couples every parameter with every other. */
export function rotated(name: string, count: number, reach: number, formula: Formula): Problem {
  return {
    name: `rotated ${name} ${count}`,
    space: floats(count, -reach, reach),
    objective(seed: number): Objective {
      const rows = rotation(seed, count);
      const turned: Formula = (x) => formula(rows.map((row) => sum(row, (value, index) => value * x[index])));
      return shifted(name, count, reach, turned).objective(seed);
    },
  };
}

/** A problem of floats, scattered among 30. The others weigh `faint` at most, all together. */
export function amongThirty({ name, space, objective }: Problem, faint: number = 0): Problem {
  const names = Object.keys(space);
  const wide = floats(30, 0, 1);
  return {
    name: `${name} of 30`,
    space: wide,
    objective(seed: number): Objective {
      const random = seededRandom(seed, -3);
      const idle = Object.keys(wide);
      const active = names.flatMap(() => idle.splice(Math.floor(random() * idle.length), 1));
      const optima = idle.map(random);
      const inner = objective(seed);
      return (params) => {
        const own = names.map((name, index) => {
          const { low, high } = space[name] as { low: number; high: number };
          return [name, low + (high - low) * (params[active[index]] as number)];
        });
        const rest = sum(optima, (best, index) => ((params[idle[index]] as number) - best) ** 2);
        return inner(Object.fromEntries(own)) + (faint * rest) / idle.length;
      };
    },
  };
}

/** Normal noise, with a deviation of `fixed` plus `share` of the value. */
export function withNoise(problem: Problem, fixed: number, share: number = 0): Problem {
  return { ...problem, noise: (value, random) => value + (fixed + share * value) * normal(random) };
}

/** The objective as a sampler meets it. */
export function measured({ objective, noise }: Problem, seed: number): Objective {
  const exact = objective(seed);
  const random = seededRandom(seed, -4);
  return noise ? (params) => noise(exact(params), random) : exact;
}
