import { InputError, type Space } from '@heapsmith/heap-core';
import { checkOptions } from '@heapsmith/heap-core/internal';
import { platform } from '#platform';
import type { ParamsOf } from '../space/search-space.js';
import { STUDY_OPTIONS } from './options.js';
import { runTrials, type StopReason } from './run-trials.js';
import { openStudy } from './study.js';
import type { Study, StudyOptions } from './study-contract.js';
import type { CompleteTrial, PendingTrial, Trial } from './trial.js';

const DEFAULT_TRIALS = 100;
const LONGEST_TIMER_MS: number = 2 ** 31 - 1;

type Value = number | readonly number[];

export interface TrialContext {
  readonly number: number;
  /** Fires when the trial times out or the study is aborted. */
  readonly signal: AbortSignal;
}

export interface TuneOptions<S extends Space> extends StudyOptions<S> {
  /** Returns one number for each direction. A throw, or a value that is not finite, fails the trial. */
  readonly objective: (params: ParamsOf<S>, trial: TrialContext) => Value | PromiseLike<Value>;
  /** The study's total, resumed trials included. Default: 100, or no limit when `timeLimitMs` is given. */
  readonly trials?: number;
  /** No trial starts once this call has run for so long. */
  readonly timeLimitMs?: number;
  /** A trial that takes longer fails. */
  readonly trialTimeoutMs?: number;
  /** How many calls of an asynchronous objective may overlap. Default: 1. */
  readonly concurrency?: number;
  /** Ends the study at once, with the trials that have finished. */
  readonly signal?: AbortSignal;
  readonly onTrial?: (trial: Trial<ParamsOf<S>>, best: CompleteTrial<ParamsOf<S>> | undefined) => void;
}

export interface TuneResult<P> {
  /** With several objectives, the best in the first. */
  readonly best: CompleteTrial<P>;
  /** The complete trials that no other beats in every objective. */
  readonly front: readonly CompleteTrial<P>[];
  /** In order of finishing, resumed ones included. */
  readonly trials: readonly Trial<P>[];
  readonly stoppedBy: StopReason;
  /** Each parameter's share of the variation in one objective (default: the first), largest first. */
  importance(objective?: number): Record<string, number>;
}

function checkRequest<S extends Space>(options: TuneOptions<S>): void {
  const own = ['objective', 'trials', 'timeLimitMs', 'trialTimeoutMs', 'concurrency', 'signal', 'onTrial'];
  checkOptions('tune', options, [...STUDY_OPTIONS, ...own]);
  if (typeof options.objective !== 'function') throw new InputError('objective must be a function.');
  for (const name of ['trials', 'concurrency', 'timeLimitMs', 'trialTimeoutMs'] as const) {
    const value = options[name];
    const isCount = name === 'trials' || name === 'concurrency';
    if (value === undefined || (name !== 'concurrency' && value === Infinity)) continue;
    if ((isCount ? Number.isInteger(value) : Number.isFinite(value)) && value > 0) continue;
    throw new InputError(
      `${name} must be a ${isCount ? 'whole ' : ''}number above 0, not ${platform.inspect(value)}.`,
    );
  }
}

/** Calls the objective. It rejects when the time is up or `stop` fires, whether or not the call ever ends. */
async function callObjective<S extends Space>(
  { objective, trialTimeoutMs = Infinity }: TuneOptions<S>,
  { number, params }: PendingTrial<ParamsOf<S>>,
  stop: AbortController,
): Promise<Value> {
  const timeUp = (): Error => new Error(`Timed out after ${trialTimeoutMs} ms.`);
  const timer =
    trialTimeoutMs > LONGEST_TIMER_MS ? undefined : setTimeout(() => stop.abort(timeUp()), trialTimeoutMs);
  const startedAt = performance.now();
  try {
    const value = await new Promise<Value>((resolve, reject) => {
      stop.signal.onabort = (): void => reject(stop.signal.reason);
      Promise.resolve(objective(params, { number, signal: stop.signal })).then(resolve, reject);
    });
    // No timer can interrupt a synchronous objective.
    if (performance.now() - startedAt > trialTimeoutMs) throw timeUp();
    return value;
  } finally {
    clearTimeout(timer);
  }
}

function resultOf<P>(study: Study<P>, stoppedBy: StopReason): TuneResult<P> {
  const { best, front, trials } = study;
  if (best) return { best, front, trials, stoppedBy, importance: (objective) => study.importance(objective) };
  const failure = trials.find((trial) => trial.state === 'failed');
  if (failure)
    throw new InputError(
      `None of ${trials.length} trials completed. Trial ${failure.number}: ${failure.reason}`,
    );
  throw new InputError(
    stoppedBy === 'exhausted'
      ? 'No configuration meets the constraints.'
      : 'The study ended before a trial completed.',
  );
}

/** Searches `space` for the parameters with the best objective. Rejects when no trial completes. */
export async function tune<S extends Space>(options: TuneOptions<S>): Promise<TuneResult<ParamsOf<S>>> {
  checkRequest(options);
  const { timeLimitMs, concurrency = 1, signal, onTrial } = options;
  const study = openStudy(options);
  const running = new Set<AbortController>();
  try {
    const stoppedBy = await runTrials(study, {
      trials: options.trials ?? (timeLimitMs === undefined ? DEFAULT_TRIALS : Infinity),
      deadline: performance.now() + (timeLimitMs ?? Infinity),
      concurrency: () => concurrency,
      signal,
      async evaluate(trial: PendingTrial<ParamsOf<S>>): Promise<() => Trial<ParamsOf<S>>> {
        const stop = new AbortController();
        running.add(stop);
        try {
          const value = await callObjective(options, trial, stop);
          return () => study.tell(trial, value);
        } catch (error) {
          return () => study.fail(trial, error);
        } finally {
          running.delete(stop);
        }
      },
      onTrial: (trial) => onTrial?.(trial, study.best),
    });
    return resultOf(study, stoppedBy);
  } finally {
    for (const stop of running) stop.abort(signal?.reason);
    study.close();
  }
}
