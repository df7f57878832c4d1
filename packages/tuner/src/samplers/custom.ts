import { InputError } from '@heapsmith/heap-core';
import { platform } from '#platform';
import type { Configuration } from '../space/search-space.js';
import type { CustomSampler, SamplerContext } from '../study/study-contract.js';
import { ATTEMPTS, type Proposal, type Sampler, type SearchState } from './sampler.js';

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
