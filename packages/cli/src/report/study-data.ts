import { resolveStrategy, type Workload } from '@heapsmith/driver';
import type { NamedContender } from '@heapsmith/driver/internal';
import type { Tuning, TuningOptions } from '@heapsmith/tuner/allocator';
import { remarksIn } from '../output/remarks.js';
import { challengerName, hasChallenger } from '../tune/findings.js';
import type { StudyData, TradeOff } from './data.js';
import { gatherTraces } from './trace-data.js';

/** More dots than this in one chart show nothing more. */
const MOST_TRIALS = 1500;

type Trial = Tuning['trials'][number];
type TraceScores = NonNullable<Tuning['training']>['traces'][number];

interface StudyInputs extends Pick<TuningOptions, 'holdout' | 'heapLimit' | 'timeoutSeconds'> {
  readonly contenders: readonly NamedContender[];
  /** None for a command. */
  readonly workloads: readonly Workload[];
}

/** Up to `MOST_TRIALS` of the notable items and as many of the others, evenly spread, in their order. */
function sample<T>(items: readonly T[], isNotable: (item: T) => boolean): T[] {
  const spread = (group: readonly T[]): T[] => {
    const stride = Math.ceil(group.length / MOST_TRIALS);
    return group.filter((_, index) => (group.length - 1 - index) % stride === 0);
  };
  const kept = new Set([
    ...spread(items.filter(isNotable)),
    ...spread(items.filter((item) => !isNotable(item))),
  ]);
  return items.filter((item) => kept.has(item));
}

/** The trials that beat all before them in some measure. */
function recordSetters({ trials, measures }: Tuning): Set<Trial> {
  const records = new Set<Trial>();
  for (const index of measures.keys()) {
    let best = Number.NEGATIVE_INFINITY;
    for (const trial of trials) {
      if (trial.state !== 'complete' || trial.values[index] <= best) continue;
      best = trial.values[index];
      records.add(trial);
    }
  }
  return records;
}

/** Fastest first, so that the front is those that are tighter than all before them. */
function tradeOffsOf({ scores }: Tuning): TradeOff[] {
  let tightest = 0;
  return scores
    .toSorted((a, b) => b.throughputRatio - a.throughputRatio || b.utilization - a.utilization)
    .map(({ trial, utilization, throughputRatio }) => {
      const isOnFront = utilization > tightest;
      tightest = Math.max(tightest, utilization);
      return { trial, utilization, throughputRatio, isOnFront };
    });
}

/** The heaps of the defaults and of the challenger, on the training traces and then on the held-out ones. */
async function profileFinal(
  tuning: Tuning,
  { contenders: tuned, workloads, holdout = workloads, heapLimit, timeoutSeconds }: StudyInputs,
): Promise<Pick<StudyData, 'labels' | 'traces'>> {
  const { defaults, challenger, training, heldOut, command } = tuning;
  const configs = challenger && hasChallenger(tuning) ? [defaults, challenger] : [defaults];
  const labels = configs.map(
    ({ strategy }, index) => `${strategy} ${index === 0 ? 'defaults' : challengerName(tuning)}`,
  );
  if (command) return { labels, traces: [] };
  const contenders = configs.flatMap(({ strategy: name, params }, index) =>
    tuned
      .filter(({ label }) => label === name)
      .map(({ strategy }) => ({ strategy, params, label: labels[index] })),
  );
  // A held-out trace from another folder may have the name of a training trace.
  const scoresIn = (set: Tuning['training'], pool: readonly Workload[]): [Workload, TraceScores][] =>
    (set?.traces ?? []).map((scores) => [pool[pool.findIndex(({ name }) => name === scores.name)], scores]);
  const measured = new Map([...scoresIn(training, workloads), ...scoresIn(heldOut, holdout)]);
  const traces = await gatherTraces({
    contenders,
    workloads: [...measured.keys()],
    heapLimit,
    timeoutSeconds,
    isValid: (label, workload) =>
      Boolean(measured.get(workload)?.[label === labels[0] ? 'before' : 'after'].utilization),
  });
  return { labels, traces };
}

export async function studyData(tuning: Tuning, inputs: StudyInputs): Promise<StudyData> {
  const { journal, scores, ...shown } = tuning;
  const { trials, challenger } = tuning;
  const tradeOffs = sample(tradeOffsOf(tuning), ({ isOnFront }) => isOnFront);
  const onFront = new Set(tradeOffs.filter(({ isOnFront }) => isOnFront).map(({ trial }) => trial));
  const records = recordSetters(tuning);
  const countOf = (state: Trial['state']): number => trials.filter((trial) => trial.state === state).length;
  return {
    ...shown,
    ...remarksIn(tuning),
    kind: 'study',
    trials: sample(
      trials,
      (trial) => records.has(trial) || onFront.has(trial.number) || trial.number === challenger?.trial,
    ),
    trialCounts: { complete: countOf('complete'), pruned: countOf('pruned'), failed: countOf('failed') },
    tradeOffs,
    baseline:
      tuning.current?.strategy ??
      (await resolveStrategy('libc').then(
        () => 'libc',
        () => 'the fastest',
      )),
    ...(await profileFinal(tuning, inputs)),
  };
}
