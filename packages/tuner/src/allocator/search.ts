import type { Score } from '@heapsmith/driver';
import type { TrialRun } from '@heapsmith/driver/internal';
import {
  type Assignment,
  type Executor,
  isNoisy,
  type Outcome,
  type TrialJob,
} from '../executor/executor.js';
import { runTrials, type StopReason } from '../study/run-trials.js';
import type { OpenStudy } from '../study/study.js';
import type { PendingTrial, Trial, TrialRecord } from '../study/trial.js';
import type { ContenderSpace } from './contender-space.js';
import { decidingMeasure, objectiveValues, scoreRuns } from './objective.js';
import { estimateValues, raise } from './pruning.js';
import type { TrialConfig, Tuning, TuningOptions } from './tuning.js';

const DEFAULT_TRIALS = 100;
/** Before this many trials are complete, too little is known of what a workload allows. */
const LEAST_TO_PRUNE = 8;
const LEAST_TIME_LIMIT_MS = 10_000;
const TIME_LIMIT_FACTOR = 20;

/** What the journal keeps of a complete trial. */
interface Details {
  readonly runs: readonly TrialRun[];
  readonly elapsedMs: number;
}

function meanScore(scores: readonly Score[]): Score {
  const mean = (measure: keyof Score): number =>
    scores.reduce((sum, score) => sum + score[measure], 0) / scores.length;
  return {
    utilization: mean('utilization'),
    throughputRatio: mean('throughputRatio'),
    perfIndex: mean('perfIndex'),
  };
}

/** The search for a strategy's parameters: a study whose trials an executor measures. */
export class AllocatorSearch {
  readonly #study: OpenStudy;
  readonly #space: ContenderSpace;
  readonly #assignment: Assignment;
  readonly #options: TuningOptions;
  readonly #total: number;
  /** Of the complete trials, by number. */
  readonly #details: Map<number, Details> = new Map();
  /** How long each strategy's defaults took. */
  readonly #defaultsMs: Map<string, number> = new Map();
  #ceiling: readonly TrialRun[] = [];

  constructor(study: OpenStudy, space: ContenderSpace, assignment: Assignment, options: TuningOptions) {
    this.#study = study;
    this.#space = space;
    this.#assignment = assignment;
    this.#options = options;
    this.#total = options.trials ?? (options.timeLimitMs === undefined ? DEFAULT_TRIALS : Infinity);
    for (const record of study.records) this.#learn(record);
  }

  get hasBudget(): boolean {
    return this.#study.spent < this.#total;
  }

  #learn({ trial, details }: Pick<TrialRecord, 'trial' | 'details'>): void {
    const known = details as Details | undefined;
    if (known?.runs?.length !== this.#assignment.workloads.length) return;
    this.#details.set(trial.number, known);
    this.#ceiling = raise(this.#ceiling, known.runs);
    if (trial.number < this.#space.starts.length)
      this.#defaultsMs.set(this.configOf(trial).strategy, known.elapsedMs);
  }

  configOf({ number, params }: PendingTrial): TrialConfig {
    return { trial: number, ...this.#space.configOf(params) };
  }

  /** Of the complete ones among `trials`. Those that repeat a configuration all have its mean, as on the front. */
  scores(trials: readonly Trial[]): Tuning['scores'] {
    const { rules, workloads } = this.#assignment;
    const repeats = new Map<string, Score[]>();
    const measured = trials.flatMap((trial) => {
      const runs = this.#details.get(trial.number)?.runs;
      if (!runs) return [];
      const key = JSON.stringify(this.#space.configOf(trial.params));
      const scores = repeats.get(key) ?? [];
      repeats.set(key, scores);
      scores.push(scoreRuns(rules, workloads, runs));
      return [{ trial: trial.number, scores }];
    });
    return measured.map(({ trial, scores }) => ({ trial, ...meanScore(scores) }));
  }

  /** The complete ones among `trials`, best first by the deciding measure; of equals, the first given. */
  ranked(trials: readonly Trial[]): TrialConfig[] {
    const measure = decidingMeasure(this.#assignment.rules);
    const merits = new Map(this.scores(trials).map((score) => [score.trial, score[measure]]));
    const merit = ({ number }: Trial): number => merits.get(number) ?? 0;
    return trials
      .filter(({ number }) => merits.has(number))
      .sort((a, b) => merit(b) - merit(a))
      .map((trial) => this.configOf(trial));
  }

  /** Those worth a place in the finals, best first. One trial of a noisy study may only have been lucky. */
  hopefuls(trials: readonly Trial[]): TrialConfig[] {
    const goesByEstimate = isNoisy(this.#assignment) && this.#assignment.rules.objective !== 'pareto';
    return goesByEstimate
      ? this.#study.rankedByEstimate.map((trial) => this.configOf(trial))
      : this.ranked(trials);
  }

  #timeLimitMs(strategy: string): number | undefined {
    const usualMs = this.#defaultsMs.get(strategy) ?? Math.max(0, ...this.#defaultsMs.values());
    // Until some defaults have finished, nothing says how long is too long.
    return usualMs > 0 ? Math.max(LEAST_TIME_LIMIT_MS, TIME_LIMIT_FACTOR * usualMs) : undefined;
  }

  #jobFor({ number, params }: PendingTrial): TrialJob {
    const config = this.#space.configOf(params);
    const { trialTimeoutMs } = this.#options;
    if (number < this.#space.starts.length) return { ...config, timeLimitMs: trialTimeoutMs };
    const leaders = this.#study.front.map(({ values }) => values);
    return {
      ...config,
      bar: this.#details.size >= LEAST_TO_PRUNE ? { ceiling: this.#ceiling, leaders } : undefined,
      timeLimitMs: trialTimeoutMs ?? this.#timeLimitMs(config.strategy),
    };
  }

  #record(pending: PendingTrial, outcome: Outcome): Trial {
    const study = this.#study;
    const { rules, workloads } = this.#assignment;
    if (outcome.state === 'failed') return study.fail(pending, outcome.reason);
    const { runs } = outcome;
    if (outcome.state === 'pruned') {
      const leader = this.#details.get(study.best?.number ?? -1);
      return study.prune(pending, leader && estimateValues(rules, workloads, runs, leader.runs));
    }
    const details: Details = { runs, elapsedMs: Math.ceil(outcome.elapsedMs) };
    const trial = study.tell(pending, objectiveValues(rules, workloads, runs), details);
    this.#learn({ trial, details });
    return trial;
  }

  run(executor: Executor): Promise<StopReason> {
    const study = this.#study;
    const { timeLimitMs = Infinity, signal, onTrial, queue } = this.#options;
    const startedAt = performance.now();
    const resumed = study.spent;
    // Recording in the order of asking makes an untimed study repeat exactly, on any one number of threads.
    const isInOrder = !isNoisy(this.#assignment) && !queue;
    let previous: Promise<unknown> = Promise.resolve();
    return runTrials(study, {
      trials: this.#total,
      deadline: startedAt + timeLimitMs,
      concurrency: () => executor.capacity,
      signal,
      evaluate: (trial: PendingTrial): Promise<() => Trial> => {
        const turn = Promise.all([executor.run(this.#jobFor(trial)), isInOrder && previous]);
        previous = turn.then(
          () => undefined,
          () => undefined,
        );
        return turn.then(
          ([outcome]) =>
            () =>
              this.#record(trial, outcome),
        );
      },
      onTrial: (): void => {
        const finished = study.spent;
        const elapsed = performance.now() - startedAt;
        const msLeft = Math.min(
          timeLimitMs - elapsed,
          (elapsed / (finished - resumed)) * (this.#total - finished),
        );
        onTrial?.({
          finished,
          total: this.#total,
          best: study.best?.values,
          secondsLeft: Math.max(0, msLeft / 1000),
        });
      },
    });
  }
}
