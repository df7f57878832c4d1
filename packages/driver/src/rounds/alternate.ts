import { type Judged, judged, ratioOf, type Sample, valuesOf } from '../verdict/ratio.js';
import { median, spreadOf } from '../verdict/statistics.js';
import { type Machine, thisMachine } from './machine.js';

export interface RoundsPlan<C> {
  readonly rounds: number;
  /** Takes one measurement. Undefined for a contender that has dropped out. */
  sample(contender: C, round: number): Promise<number | undefined>;
  /** Whether it may sit out some rounds when it is far slower than the others. Default: no. */
  maySitOut?(contender: C): boolean;
  /** The processor time that the samples have taken in other processes. */
  childMs?(): number;
  readonly signal?: AbortSignal;
  readonly machine?: Machine;
}

export interface Rounds {
  /** By contender. */
  readonly samples: Sample[][];
  readonly medians: readonly number[];
  /** One contender's samples over another's, by their places. */
  ratio(a: number, b: number): Judged;
  /** Other programs competed for the processor, or the samples scatter as if they had. */
  readonly busy: boolean;
}

export const BUSY_WARNING =
  'The machine was busy or unsteady while timing, so do not trust the speeds. Run again when it is idle.';

/** A contender is far slower when its samples take this long, and this many times as long as the quickest's. */
const SLOW_SAMPLE_MS = 14;
const SLOW_FACTOR = 3;
/** Everyone takes part in this many rounds, evenly spaced. */
const FULL_ROUNDS = 3;
const UNSTEADY_SPREAD = 0.2;
const LEAST_TO_JUDGE_SPREAD = 3;

function isUnsteady(samples: readonly Sample[][]): boolean {
  const judged = samples.filter(({ length }) => length >= LEAST_TO_JUDGE_SPREAD);
  return median(judged.map((each) => spreadOf(valuesOf(each)))) > UNSTEADY_SPREAD;
}

/**
 * Samples each contender once a round, one at a time, each round starting with the next contender. So drift
 * in the machine's speed falls on all alike.
 */
export async function alternate<C>(contenders: readonly C[], plan: RoundsPlan<C>): Promise<Rounds> {
  const { rounds, machine = thisMachine } = plan;
  const samples = contenders.map((): Sample[] => []);
  const spentMs = contenders.map(() => 0);
  const wasCrowded = machine.watchLoad();
  for (let round = 0; round < rounds; round++) {
    const isFull = round % Math.ceil(rounds / FULL_ROUNDS) === 0;
    const quickestMs = Math.min(
      ...samples.map(({ length }, at) => (length ? spentMs[at] / length : Infinity)),
    );
    const allowanceMs = (round + 1) * Math.max(SLOW_SAMPLE_MS, SLOW_FACTOR * quickestMs);
    for (let turn = 0; turn < contenders.length; turn++) {
      const index = (round + turn) % contenders.length;
      if (!isFull && spentMs[index] > allowanceMs && plan.maySitOut?.(contenders[index])) continue;
      plan.signal?.throwIfAborted();
      const start = machine.now();
      const value = await plan.sample(contenders[index], round);
      spentMs[index] += machine.now() - start;
      if (value !== undefined) samples[index].push({ round, value });
    }
  }
  return {
    samples,
    medians: samples.map((each) => median(valuesOf(each))),
    ratio: (a, b) => judged(ratioOf(samples[a], samples[b])),
    busy: wasCrowded(plan.childMs?.() ?? 0) || isUnsteady(samples),
  };
}
