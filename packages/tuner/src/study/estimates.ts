import type { Observation } from '../samplers/sampler.js';
import { fitThroughNoise } from '../samplers/surrogate/noisy-model.js';
import type { SearchSpace } from '../space/search-space.js';
import { Front } from './front.js';
import { type CompleteTrial, type TrialRecord, valuesOf } from './trial.js';

/** The best is the one that is best even when it is this many deviations worse than its estimate. */
const CAUTION = 0.5;
/** A configuration is in contention while it is within this many deviations of the best. */
const DOUBT = 2.5;
const MOST_MEASUREMENTS = 40;

/** A configuration, and all its measurements. */
interface Measured {
  /** Its first complete trial, with the means of all the values. */
  readonly trial: CompleteTrial;
  readonly count: number;
  /** With the failed ones. */
  readonly attempts: number;
}

interface Estimate extends Measured {
  readonly loss: number;
  readonly deviation: number;
}

function measuredIn(space: SearchSpace, records: readonly TrialRecord[]): Measured[] {
  const groups = new Map<string, TrialRecord['trial'][]>();
  for (const { trial } of records) {
    const key = space.keyOf(trial.params);
    groups.set(key, [...(groups.get(key) ?? []), trial]);
  }
  return [...groups.values()].flatMap((trials) => {
    const first = trials.find((trial) => trial.state === 'complete');
    if (!first) return [];
    const rows = trials.map(valuesOf).filter((row) => row !== undefined);
    const values = first.values.map(
      (origin, index) =>
        origin + rows.reduce((sum, row) => sum + (row[index] / rows.length - origin / rows.length), 0),
    );
    return [{ trial: { ...first, value: values[0], values }, count: rows.length, attempts: trials.length }];
  });
}

/** What the trials of a noisy study, taken together, say about each configuration. */
export class Estimates {
  readonly front: readonly CompleteTrial[];
  /** One trial for each configuration, best first. */
  readonly ranked: readonly CompleteTrial[];
  /** Those that another measurement could tell most about, first. Empty when the best is beyond doubt. */
  readonly contested: readonly CompleteTrial[];
  /** The model's settings, for the next fit to start from. */
  readonly memo: readonly number[] | undefined;

  constructor(
    space: SearchSpace,
    signs: readonly number[],
    records: readonly TrialRecord[],
    history: readonly Observation[],
  ) {
    const measured = measuredIn(space, records).sort((a, b) => signs[0] * (a.trial.value - b.trial.value));
    const model = signs.length === 1 ? fitThroughNoise(space, history) : undefined;
    const canRepeat = ({ attempts }: Measured): boolean => attempts < MOST_MEASUREMENTS;
    if (!model) {
      const front = new Front(signs);
      for (const { trial } of measured) front.admit(trial);
      this.front = front.trials;
      this.ranked = measured.map(({ trial }) => trial);
      this.contested = measured
        .filter((each) => front.trials.includes(each.trial) && each.attempts < 4)
        .sort((a, b) => a.count - b.count)
        .map(({ trial }) => trial);
      return;
    }
    const estimates = measured
      .map((each): Estimate => ({ ...each, ...model.predict(space.encode(each.trial.params)) }))
      .sort((a, b) => a.loss + CAUTION * a.deviation - (b.loss + CAUTION * b.deviation));
    const [best] = estimates;
    const contenders = estimates.filter(
      ({ loss, deviation }) => loss - best.loss <= DOUBT * Math.hypot(deviation, best.deviation),
    );
    this.ranked = estimates.map(({ trial }) => trial);
    this.front = this.ranked.slice(0, 1);
    this.contested = contenders
      .filter((each) => canRepeat(each) && (contenders.length > 1 || each.attempts < 2))
      .sort((a, b) => a.loss - a.deviation - (b.loss - b.deviation))
      .map(({ trial }) => trial);
    this.memo = model.memo;
  }
}
