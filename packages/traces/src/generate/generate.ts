import { InputError } from '@heapsmith/heap-core';
import { checkOptions, didYouMean, seededRandom } from '@heapsmith/heap-core/internal';
import { MAX_OPS, TraceBuilder } from '../builder.js';
import type { Trace } from '../trace.js';
import { alternating, growingRealloc, phases, random, trees } from './patterns.js';
import { Workload } from './workload.js';

const PATTERNS = { random, alternating, realloc: growingRealloc, phases, trees } as const;

export type GeneratorName = keyof typeof PATTERNS;

export const generatorNames: readonly GeneratorName[] = Object.keys(PATTERNS) as GeneratorName[];

export interface GenerateOptions {
  /** The exact number of ops. Default: 20,000. */
  readonly ops?: number;
  /** About how many blocks are live at the peak. Default: 2,000. */
  readonly liveBlocks?: number;
  /** Default: 1. */
  readonly seed?: number;
}

export const GENERATE_RANGES: Readonly<Record<keyof GenerateOptions, readonly [number, number]>> = {
  ops: [2, MAX_OPS],
  liveBlocks: [1, 5_000_000],
  seed: [0, Number.MAX_SAFE_INTEGER],
};

/** A synthetic workload that frees all it allocates. The same options give the same trace everywhere. */
export function generateTrace(generator: GeneratorName, options: GenerateOptions = {}): Trace {
  checkOptions('generateTrace', options, Object.keys(GENERATE_RANGES));
  const { ops = 20_000, liveBlocks = 2000, seed = 1 } = options;
  if (!generatorNames.includes(generator)) {
    const hint = didYouMean(String(generator), generatorNames);
    throw new InputError(
      `There is no generator "${generator}".${hint}\nGenerators: ${generatorNames.join(', ')}.`,
    );
  }
  for (const [option, value] of Object.entries({ ops, liveBlocks, seed })) {
    const [low, high] = GENERATE_RANGES[option as keyof GenerateOptions];
    if (!Number.isInteger(value) || value < low || value > high) {
      throw new InputError(`${option} must be a whole number from ${low} to ${high}, not ${value}.`);
    }
  }
  const builder = new TraceBuilder();
  const work = new Workload(builder, ops, seededRandom(seed));
  PATTERNS[generator](work, liveBlocks);
  work.finish();
  return builder.finish({ name: generator, format: 'generated', scoring: 'both', warnings: [] });
}
