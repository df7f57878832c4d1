// The samplers that go by name, and a user's own.
import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import { platform } from '#platform';
import type { Configuration } from '../space/params.js';
import type { CustomSampler, SamplerContext } from '../study/study-contract.js';
import { sampleByBandit } from './bandit.js';
import { gridSampler } from './grid.js';
import { sampleRandomly } from './random.js';
import { ATTEMPTS, type Proposal, type Sampler, type SearchState } from './sampler.js';
import { sampleTpe } from './tpe.js';

export type SamplerName = 'bandit' | 'tpe' | 'random' | 'grid';

const FACTORIES: Readonly<Record<SamplerName, () => Sampler>> = {
  bandit: () => sampleByBandit,
  tpe: () => sampleTpe,
  random: () => sampleRandomly,
  grid: gridSampler,
};

export const samplerNames = Object.keys(FACTORIES) as readonly SamplerName[];

export function createSampler(name: SamplerName = 'bandit'): Sampler {
  if (samplerNames.includes(name)) return FACTORIES[name]();
  throw new InputError(
    `There is no sampler "${String(name)}".${didYouMean(String(name), samplerNames)} Samplers: ${samplerNames.join(', ')}, or a function of your own.`,
  );
}

type Progress = Omit<SamplerContext<Configuration>, 'random' | 'randomParams'>;

function checked({ space, random }: SearchState, given: Partial<Configuration>): Configuration | undefined {
  if (typeof given !== 'object' || given === null || Array.isArray(given) || given instanceof Promise)
    throw new InputError(`The sampler must return parameters or undefined, not ${platform.inspect(given)}.`);
  try {
    return space.complete(given, random);
  } catch (error) {
    throw new InputError(`The sampler proposed ${platform.inspect(given)}: ${(error as Error).message}`);
  }
}

/** A user's sampler, which deals in parameters and trials, held to the rules that ours keep. */
export function adoptSampler(custom: CustomSampler<Configuration>, progress: () => Progress): Sampler {
  return (state: SearchState): Proposal | undefined => {
    const { space, random } = state;
    const context = { ...progress(), random, randomParams: () => space.decode(space.randomPoint(random)) };
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const given = custom(context);
      const params = given === undefined ? undefined : checked(state, given);
      if (!params) break;
      if (state.accepts(params)) return { point: space.encode(params), params, technique: 'custom' };
    }
    return undefined;
  };
}
