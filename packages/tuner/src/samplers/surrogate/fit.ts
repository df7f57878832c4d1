import type { SearchSpace } from '../../space/search-space.js';
import { hasLoss, type Observation } from '../sampler.js';
import { Covariance } from './covariance.js';
import { GaussianProcess } from './gaussian-process.js';
import type { Metric } from './metric.js';
import { fromMemo, initialSettings, lastMemo, refinedSettings, type Settings, toMemo } from './settings.js';
import { warpsOf } from './warps.js';

/** A model of this many trials is cheap enough to refit for every trial. */
const CHEAP_TRIALS = 52;
/** A larger one is only extended with new trials, until it has grown by this share at most. */
const GROWTH = 0.1;
const FIRST_REFINEMENTS = 2;

/** One kind of model. */
export interface Recipe {
  /** Those whose trials carry its memo. */
  readonly techniques: readonly string[];
  readonly usualLogNoise: number;
  readonly mayCouple: boolean;
  /** The trials to model, of `trials`, which all have a loss. */
  choose(trials: readonly Observation[], metric: Metric): readonly Observation[];
  /** Whether `trial` makes an earlier choice useless. */
  isSpoiltBy(trial: Observation): boolean;
}

export interface Fit {
  readonly model: GaussianProcess;
  readonly trials: readonly Observation[];
  /** After a refit, what the next proposal must carry. */
  readonly memo?: readonly number[];
}

/** Each study's latest covariance of each kind. It saves time and changes no result, so a resume needs none. */
const latest: WeakMap<SearchSpace, Map<string, Covariance>> = new WeakMap();

function modelOf(
  recipe: Recipe,
  trials: readonly Observation[],
  { metric, logNoise }: Settings,
): GaussianProcess | undefined {
  const warps = warpsOf(trials.map(({ loss }) => loss));
  if (warps.length === 0) return undefined;
  const points = trials.map(({ point }) => point);
  const noise = Math.exp(logNoise);
  const kinds = latest.get(metric.space) ?? new Map<string, Covariance>();
  const known = kinds.get(recipe.techniques[0]);
  const covariance = known?.leadsTo(metric, noise, points)
    ? known
    : new Covariance(metric, noise, points.length + Math.floor(allowedGrowth(points.length)));
  latest.set(metric.space, kinds.set(recipe.techniques[0], covariance));
  return new GaussianProcess(covariance.extendTo(points), warps);
}

/** A refit costs the cube of the size, so this keeps its cost for each trial level. */
function allowedGrowth(size: number): number {
  return Math.min(GROWTH * size, (size / CHEAP_TRIALS) ** 3);
}

/** The trials of the last refit and those since, unless it is time for another. */
function extendedChoice(
  history: readonly Observation[],
  recipe: Recipe,
  chosenAt: number,
  metric: Metric,
): Observation[] | undefined {
  const later = history.slice(chosenAt);
  if (later.length > allowedGrowth(chosenAt) || later.some(recipe.isSpoiltBy)) return undefined;
  const chosen = recipe.choose(history.slice(0, chosenAt).filter(hasLoss), metric);
  return later.length > allowedGrowth(chosen.length) ? undefined : [...chosen, ...later.filter(hasLoss)];
}

/**
 * A model of the history, or undefined when its losses are all alike. Each refit leaves the next one settings
 * that are a step better, so the cost of fitting is spread over the study.
 */
export function fit(space: SearchSpace, history: readonly Observation[], recipe: Recipe): Fit | undefined {
  const { usualLogNoise, mayCouple } = recipe;
  const memo = lastMemo(space, history, recipe.techniques);
  const last = memo && fromMemo(space, memo);
  const settings = last ?? initialSettings(space, usualLogNoise);
  const extended = last && extendedChoice(history, recipe, last.chosenAt, last.metric);
  const trials = extended ?? recipe.choose(history.filter(hasLoss), settings.metric);
  let model = modelOf(recipe, trials, settings);
  for (let step = 0; model && !last && step < FIRST_REFINEMENTS; step++)
    model = modelOf(recipe, trials, refinedSettings(model, usualLogNoise, false));
  if (!model) return undefined;
  if (extended) return { model, trials };
  return { model, trials, memo: toMemo(history.length, refinedSettings(model, usualLogNoise, mayCouple)) };
}
