// The start of a search: what a strategy's own `suggest` makes of the training traces' sizes.
import { type AnyWorkload, isCommand, kindOf, type NamedContender } from '@heapsmith/driver/internal';
import { InputError, type Params, type SizeUse } from '@heapsmith/heap-core';
import { resolveParams } from '@heapsmith/heap-core/internal';
import { sizeHistogram } from './size-histogram.js';

/** Leaves most of a study of the usual length to the sampler. */
const MOST_SUGGESTIONS = 24;

export interface Suggestions {
  /** For each contender, in order. */
  readonly params: readonly (readonly Params[])[];
  readonly notes: readonly string[];
}

async function ask(
  { strategy, params: defaults, label }: NamedContender,
  sizes: readonly SizeUse[],
): Promise<Params[]> {
  const answer = await kindOf(strategy).suggest?.(strategy, { sizes, defaults });
  if (!Array.isArray(answer)) throw new InputError('suggest() must return an array of parameter sets');
  const suggestions = answer.slice(0, MOST_SUGGESTIONS);
  for (const params of suggestions) resolveParams(label, strategy.space, params);
  return suggestions;
}

/** A search can do without suggestions, so a `suggest` that fails costs only a note. */
export async function suggestionsFor(
  contenders: readonly NamedContender[],
  training: readonly AnyWorkload[],
): Promise<Suggestions> {
  const params: Params[][] = contenders.map(() => []);
  const notes: string[] = [];
  let sizes: readonly SizeUse[] | undefined;
  for (const [index, contender] of contenders.entries()) {
    if (!contender.strategy.suggests) continue;
    sizes ??= sizeHistogram(training.flatMap((workload) => (isCommand(workload) ? [] : [workload])));
    try {
      params[index] = await ask(contender, sizes);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const [cause] = error.message.split('\n');
      notes.push(`The search went without the suggestions of ${contender.label}: ${cause}`);
    }
  }
  return { params, notes };
}
