import { platform } from '#platform';
import type { PendingTrial, Trial } from './trial.js';

/** Synchronous objectives let the event loop turn this often, so that signals and timers get through. */
const BREATH_MS = 20;

export type StopReason = 'trials' | 'time' | 'exhausted' | 'aborted';

interface TrialSource<P> {
  /** How much of the budget earlier runs have used. */
  readonly spent: number;
  ask(): PendingTrial<P> | undefined;
}

export interface RunPlan<P> {
  /** The study's total, resumed trials included. */
  readonly trials: number;
  /** No trial starts after this `performance.now()`. */
  readonly deadline: number;
  /** How many trials may run at once, just now. */
  concurrency(): number;
  /** Stops at once, and forgets the trials that are running. */
  readonly signal?: AbortSignal;
  /** Evaluates a trial, and returns the step that records it. A rejection ends the run. */
  evaluate(trial: PendingTrial<P>): Promise<() => Trial<P>>;
  onTrial?(trial: Trial<P>): void;
}

/** Keeps trials running until a budget is spent. */
export async function runTrials<P>(study: TrialSource<P>, plan: RunPlan<P>): Promise<StopReason> {
  const { signal } = plan;
  const arrivals: (() => Trial<P>)[] = [];
  let wake = (): void => {};
  const onAbort = (): void => wake();
  const arrive = (record: () => Trial<P>): void => {
    arrivals.push(record);
    wake();
  };
  let started = study.spent;
  let running = 0;
  let breathedAt = performance.now();

  const startTrials = (): StopReason | undefined => {
    while (running < Math.max(1, plan.concurrency())) {
      if (started >= plan.trials) return 'trials';
      if (started > 0 && performance.now() >= plan.deadline) return 'time';
      const trial = study.ask();
      if (!trial) return 'exhausted';
      started++;
      running++;
      plan.evaluate(trial).then(arrive, (error: unknown) =>
        arrive(() => {
          throw error;
        }),
      );
    }
    return undefined;
  };

  signal?.addEventListener('abort', onAbort);
  try {
    while (!signal?.aborted) {
      const stop = startTrials();
      if (stop && running === 0) return stop;
      if (arrivals.length === 0 && !signal?.aborted) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      // One at a time, so that what each new trial knows depends only on the order of arrival.
      const record = arrivals.shift();
      if (record && !signal?.aborted) {
        running--;
        const trial = record();
        plan.onTrial?.(trial);
      }
      if (performance.now() - breathedAt > BREATH_MS) {
        await platform.nextTurn();
        breathedAt = performance.now();
      }
    }
    return 'aborted';
  } finally {
    signal?.removeEventListener('abort', onAbort);
  }
}
