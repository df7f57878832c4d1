import type { Space } from '@heapsmith/heap-core';
import type { SamplerName } from '../samplers/registry.js';
import type { Constraint, ParamsOf } from '../space/search-space.js';
import type { CompleteTrial, Direction, PendingTrial, Trial } from './trial.js';

/** What a sampler of your own may depend on. One that keeps no state of its own resumes exactly. */
export interface SamplerContext<P> {
  /** Of the trial to propose. */
  readonly number: number;
  readonly space: Space;
  readonly directions: readonly Direction[];
  /** The finished trials, resumed ones included, in order of finishing. */
  readonly trials: readonly Trial<P>[];
  readonly running: readonly PendingTrial<P>[];
  readonly best: CompleteTrial<P> | undefined;
  /** Uniform from 0 up to 1, and fixed by the seed and the trial's number. */
  random(): number;
  /** A configuration drawn with `random`, uniformly on each parameter's scale. */
  randomParams(): P;
}

/**
 * Proposes the next configuration. Parameters that it leaves out are drawn at random, and all of them when it
 * returns undefined. It is asked again when its proposal has been tried or breaks a constraint.
 */
export type CustomSampler<P> = (context: SamplerContext<P>) => Partial<P> | undefined;

export interface StudyOptions<S extends Space> {
  readonly space: S;
  /** Default: `minimize`. A list makes one objective of each entry. */
  readonly direction?: Direction | readonly Direction[];
  /** A configuration is tried only when all of these return true. */
  readonly constraints?: readonly Constraint<ParamsOf<S>>[];
  /** Default: `bandit`. */
  readonly sampler?: SamplerName | CustomSampler<ParamsOf<S>>;
  /** The objective gives different values for one configuration. Some trials are then repeats, and `best` goes by estimate. */
  readonly noisy?: boolean;
  /** Default: 0. */
  readonly seed?: number;
  /** Configurations to try first; defaults fill their gaps. Default: the defaults, when all parameters have one. */
  readonly startWith?: readonly Partial<ParamsOf<S>>[];
  /** A file that keeps the finished trials. When it exists, the study resumes from it. */
  readonly journal?: string;
  /** JSON data that the values depend on, such as the input's hash. A journal made with other data is refused. */
  readonly context?: Readonly<Record<string, unknown>>;
  /** Names the version of the objective's code. The journal's trials of any other do not count, and the best of them run again. */
  readonly revision?: string;
  /** Runs the journal's failed trials again. Without it, that happens only to those in `startWith`, or when all failed. */
  readonly retryFailed?: boolean;
}

/** A search that the caller drives: ask for a trial, evaluate it, and tell the result. */
export interface Study<P> {
  /** The finished trials, resumed ones included, in order of finishing. */
  readonly trials: readonly Trial<P>[];
  /** The best complete trial; with several objectives, the best in the first. */
  readonly best: CompleteTrial<P> | undefined;
  /** The complete trials that no other beats in every objective. */
  readonly front: readonly CompleteTrial<P>[];
  /** The next trial, or undefined when every configuration has been handed out. Several may be out at once. */
  ask(): PendingTrial<P> | undefined;
  /** Finishes a trial. Anything but one finite number for each direction makes it a failed trial. */
  tell(trial: PendingTrial<P>, value: number | readonly number[]): Trial<P>;
  /** Finishes a trial that was stopped as hopeless. The search learns from `estimate`, but it cannot win. */
  prune(trial: PendingTrial<P>, estimate?: number | readonly number[]): Trial<P>;
  fail(trial: PendingTrial<P>, reason: unknown): Trial<P>;
  /** Each parameter's share of the variation in one objective (default: the first), largest first. */
  importance(objective?: number): Record<string, number>;
  /** Releases the journal. Trials that are still out are forgotten. */
  close(): void;
}
