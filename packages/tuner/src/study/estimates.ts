import type { Observation } from '../samplers/sampler.js';
import type { Fit } from '../samplers/surrogate/fit.js';
import { fitThroughNoise } from '../samplers/surrogate/noisy-search.js';
import type { SearchSpace } from '../space/search-space.js';
import type { Measured, Measurements } from './measurements.js';
import type { CompleteTrial } from './trial.js';
import { Front } from './trial.js';

/** Only this many of the most promising configurations have their uncertainty worked out. */
const SHORTLIST = 16;
/** They are ranked as if this many deviations worse than their estimates, so that a well-known one wins a tie. */
const CAUTION = 0.5;
/** A configuration is in contention while it is within this many deviations of the best. */
const CONTENTION = 2.5;
const MOST_ATTEMPTS = 40;
const MOST_ATTEMPTS_WITHOUT_MODEL = 4;

/** What the trials of a noisy study say together. Each configuration stands once, with its mean values. */
export interface Estimates {
  readonly front: readonly CompleteTrial[];
  /** Best first. */
  readonly ranked: readonly CompleteTrial[];
  /** Those that another measurement could tell most about, first. Empty when the best is beyond doubt. */
  readonly contested: readonly CompleteTrial[];
  /** The model's, for a repeat to carry. */
  readonly memo?: readonly number[];
}

function trialsOf(items: readonly { readonly trial: CompleteTrial }[]): CompleteTrial[] {
  return items.map(({ trial }) => trial);
}

function byMeans(measured: readonly Measured[], signs: readonly number[]): Estimates {
  const front = new Front(signs);
  for (const { trial } of measured) front.admit(trial);
  const contested = measured
    .filter(({ trial, attempts }) => attempts < MOST_ATTEMPTS_WITHOUT_MODEL && front.trials.includes(trial))
    .sort((a, b) => a.attempts - b.attempts);
  return { front: front.trials, ranked: trialsOf(measured), contested: trialsOf(contested) };
}

function byModel(measured: readonly Measured[], { model, trials, memo }: Fit): Estimates | undefined {
  const fitted = new Map(trials.map((observation, index) => [observation, model.fitted[index]]));
  const modelled = measured
    .filter(({ latest }) => fitted.has(latest))
    .sort((a, b) => Number(fitted.get(a.latest)) - Number(fitted.get(b.latest)));
  const shortlist = modelled
    .slice(0, SHORTLIST)
    .map((each) => ({ ...each, ...model.predict(each.latest.point) }))
    .sort((a, b) => a.loss - b.loss + CAUTION * (a.deviation - b.deviation));
  const [best] = shortlist;
  if (!best) return undefined;
  const contenders = shortlist.filter(
    ({ loss, deviation }) => loss - best.loss <= CONTENTION * Math.hypot(deviation, best.deviation),
  );
  const contested = contenders
    .filter(({ attempts }) => attempts < (contenders.length > 1 ? MOST_ATTEMPTS : 2))
    .sort((a, b) => a.loss - a.deviation - (b.loss - b.deviation));
  const others = measured.filter(({ latest }) => !fitted.has(latest));
  return {
    front: [best.trial],
    ranked: trialsOf([...shortlist, ...modelled.slice(SHORTLIST), ...others]),
    contested: trialsOf(contested),
    memo,
  };
}

/** One objective is estimated by a model, which also draws on each configuration's neighbours; several by their means. */
export function estimate(
  space: SearchSpace,
  signs: readonly number[],
  history: readonly Observation[],
  measurements: Measurements,
): Estimates {
  const measured = measurements.complete.sort((a, b) => signs[0] * (a.trial.value - b.trial.value));
  const found = signs.length === 1 ? fitThroughNoise(space, history) : undefined;
  return (found && byModel(measured, found)) ?? byMeans(measured, signs);
}
