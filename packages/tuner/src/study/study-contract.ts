import type { Space } from '@heapsmith/heap-core';
import type { SamplerName } from '../samplers/registry.js';
import type { Constraint, ParamsOf } from '../space/params.js';
import type { CompleteTrial, Direction, PendingTrial, Trial } from './trial.js';

export interface StudyOptions<S extends Space> {
  readonly space: S;
  /** Default: `minimize`. A list makes one objective of each entry. */
  readonly direction?: Direction | readonly Direction[];
  /** A configuration is tried only when all of these return true. */
  readonly constraints?: readonly Constraint<ParamsOf<S>>[];
  /** Default: `bandit`. */
  readonly sampler?: SamplerName;
  /** Default: 0. */
  readonly seed?: number;
  /** Configurations to try first; defaults fill their gaps. Default: the defaults, when all parameters have one. */
  readonly startWith?: readonly Partial<ParamsOf<S>>[];
  /** A file that keeps the finished trials. When it exists, the study resumes from it. */
  readonly journal?: string;
  /** JSON data that the values depend on, such as the input's hash. A journal made with other data is refused. */
  readonly context?: Readonly<Record<string, unknown>>;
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
