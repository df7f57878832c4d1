import type { Interval, RunResult, Score, Workload } from '@heapsmith/driver';
import type { AnyWorkload } from '@heapsmith/driver/internal';
import type { Params, ParamValue, Space } from '@heapsmith/heap-core';
import type { SamplerName } from '../samplers/registry.js';
import type { StopReason } from '../study/run-trials.js';
import type { CustomSampler } from '../study/study-contract.js';
import type { Trial } from '../study/trial.js';
import type { LabelledParams, TunedContender } from './contender-space.js';
import type { Objective } from './objective.js';

export interface SearchProgress {
  readonly finished: number;
  /** Infinity when only time limits the search. */
  readonly total: number;
  /** The best trial's values of the objective's measures. */
  readonly best: readonly number[] | undefined;
  readonly secondsLeft: number;
}

export interface TuningListener {
  /** The plan, once the journal is open. */
  onStart?(plan: {
    training: number;
    heldOut: number;
    journal: string | null;
    resumed: number;
    measures: Tuning['measures'];
  }): void;
  onTrial?(progress: SearchProgress): void;
  /** What is going on outside the search. */
  onStage?(text: string): void;
  /** Something that the user should know now, such as that no worker has come. */
  onNotice?(text: string): void;
}

export interface TuningOptions extends TuningListener {
  readonly contenders: readonly TunedContender[];
  /** Traces and live programs, or else one command. */
  readonly workloads: readonly AnyWorkload[];
  /** Default: a seeded share of `workloads`. */
  readonly holdout?: readonly Workload[];
  /** Default: `index`. */
  readonly objective?: Objective;
  readonly weight?: number;
  readonly heapLimit?: number;
  /** The study's total, resumed trials included. Default: 100, or no limit with `timeLimitMs`. */
  readonly trials?: number;
  readonly timeLimitMs?: number;
  /** Default: 20 times as long as the defaults took, and at least 10 s. */
  readonly trialTimeoutMs?: number;
  readonly timeoutSeconds?: number;
  /** Default: 0. */
  readonly seed?: number;
  /** Default: `bandit`. */
  readonly sampler?: SamplerName | CustomSampler<Params>;
  /** Run the journal's failed trials again. */
  readonly retryFailed?: boolean;
  /** A file, or a folder in which each study gets a file named after what it tunes. */
  readonly journal?: string | { readonly folder: string };
  readonly threads?: number;
  /** Run the trials on workers behind this Redis URL, waiting up to `patienceMs` for it or for them. */
  readonly queue?: { readonly url: string; readonly patienceMs: number };
  readonly signal?: AbortSignal;
}

/** A trial's configuration. */
export interface TrialConfig extends LabelledParams {
  readonly trial: number;
  /** For a finalist: the parameters that are back at their defaults, as the trial's values gained nothing. */
  readonly reverted?: readonly string[];
}

export interface Change {
  readonly name: string;
  readonly before: ParamValue;
  readonly after: ParamValue;
}

export interface Finalist extends TrialConfig {
  /** On the training set, measured again; null when it failed full validation. */
  readonly score: Score | null;
  readonly failure?: string;
}

/** The defaults and the best finalist on one set of traces, in the same alternating rounds. */
export interface BeforeAndAfter {
  /** All zeros when the defaults are invalid. */
  readonly before: Score;
  readonly after: Score;
  /** The relative change in the deciding measure; null when the defaults are invalid. */
  readonly gain: number | null;
  /** A gain smaller than this could be chance: how far its 95% interval reaches toward no gain. */
  readonly noise: number;
  /** The 95% intervals of the two throughput ratios. */
  readonly throughputIntervals: Readonly<Record<'before' | 'after', Interval>>;
  readonly traces: readonly { readonly name: string; readonly before: Score; readonly after: Score }[];
}

export interface Current extends BeforeAndAfter {
  readonly strategy: string;
  /** The study's defaults are that allocator. */
  readonly isDefaults: boolean;
  /** The winner is better beyond the noise. If not, the advice is to change nothing. */
  readonly isBeaten: boolean;
  /** Of one run on today's allocator. */
  readonly mallocCalls?: number;
  /** The median wall and processor seconds of a run. */
  readonly times: Readonly<
    Record<'current' | 'defaults' | 'challenger', Pick<RunResult, 'seconds' | 'cpuSeconds'>>
  >;
}

export type Verdict =
  /** The best finalist beats the defaults by more than the noise, and wins. */
  | 'improved'
  /** The difference could be chance. On traces, the finalist wins on the index if its utilization is higher. */
  | 'within-noise'
  /** Nothing beat the defaults. */
  | 'defaults'
  /** On a command: the winner is no better, beyond the noise, than the other allocator that it runs on today. */
  | 'current'
  /** No configuration passed validation. */
  | 'invalid'
  /** Stopped before the finalists were validated. */
  | 'interrupted';

/** All that a study found, as JSON data. */
export interface Tuning {
  readonly version: 1;
  readonly objective: Objective;
  /** What each trial's `values` are. */
  readonly measures: readonly (keyof Score)[];
  /** The measure that `gain` and the verdict go by. */
  readonly decidedBy: keyof Score;
  readonly seed: number;
  readonly sampler: SamplerName | 'custom';
  readonly journal: string | null;
  /** The workload, when it is a command. */
  readonly command?: readonly string[];
  readonly server?: string;
  readonly stoppedBy: StopReason;
  readonly verdict: Verdict;
  /** The winner, as a config; null when the verdict is `invalid` or `interrupted`. */
  readonly strategy: string | null;
  readonly params: Params | null;
  readonly winner: TrialConfig | null;
  /** What the finalists had to beat: with several strategies, the best of their defaults. */
  readonly defaults: TrialConfig;
  /** The trial that `after` describes. It is the winner unless the defaults were kept. */
  readonly challenger: TrialConfig | null;
  /** How the winner differs from the defaults, most important first. */
  readonly changes: readonly Change[];
  /** For a C file, the lines to change; for a native library, the line to run the program with. */
  readonly use: { readonly heading: string; readonly lines: readonly string[] } | null;
  /** Other programs disturbed the timing of the finals. */
  readonly busy: boolean;
  readonly finalists: readonly Finalist[];
  readonly training: BeforeAndAfter | null;
  readonly heldOut: BeforeAndAfter | null;
  /** On a command, the allocator that it runs on today as `before`, and the winner as `after`. */
  readonly current?: Current;
  /** The trials that no other beats in every measure, as the search measured them: one, unless `pareto`. */
  readonly front: readonly (TrialConfig & { readonly values: readonly number[] })[];
  /** All three scores of each complete trial, as the search measured them. Empty when nothing was timed. */
  readonly scores: readonly (Score & { readonly trial: number })[];
  /** For each measure, each parameter's share of its variation, largest first. */
  readonly importance: Readonly<Partial<Record<keyof Score, Record<string, number>>>>;
  readonly space: Space;
  /** By number. Their parameters are those of `space`. */
  readonly trials: readonly Trial[];
  /** Things that the reader should know, each a sentence. */
  readonly notes: readonly string[];
}
