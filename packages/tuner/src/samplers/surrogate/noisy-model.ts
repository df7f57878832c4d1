import type { Point, SearchSpace } from '../../space/search-space.js';
import type { Observation } from '../sampler.js';
import { GaussianProcess, type Prediction } from './gaussian-process.js';
import { warpsOf } from './warps.js';

const MOST_TRIALS = 128;

export interface NoisyModel {
  readonly memo: readonly number[];
  predict(point: Point): Prediction;
}

export function fitThroughNoise(space: SearchSpace, history: readonly Observation[]): NoisyModel | undefined {
  const trials = history.filter(({ loss }) => loss < Infinity).slice(-MOST_TRIALS);
  const warps = warpsOf(trials.map(({ loss }) => loss));
  if (warps.length === 0 || space.varied.length === 0) return undefined;
  const sample = { space, points: trials.map(({ point }) => point), warps };
  const initial = GaussianProcess.initialSettings(space);
  const last = history.findLast(
    ({ technique, memo }) => technique === 'repeat' && memo?.length === initial.length,
  )?.memo;
  const memo = new GaussianProcess(sample, last ?? initial).refinedSettings();
  const model = new GaussianProcess(sample, memo);
  return { memo, predict: (point) => model.predict(point) };
}
