import type { Params } from '@heapsmith/heap-core';
import { during, type Failure } from './failure.js';
import { blame, DEFAULT_TIMEOUT_SECONDS, Isolate } from './isolate/isolate.js';
import type { StrategyRef } from './strategy/load.js';
import type { StressOptions, StressReport } from './stress.js';

export interface StressJob {
  readonly strategy: StrategyRef;
  readonly params: Params;
  readonly options: StressOptions;
  readonly timeoutSeconds?: number;
  onReport(report: StressReport): void;
}

/** Runs the random workload on a worker thread. Resolves to the failure, if there is one. */
export async function stress(job: StressJob): Promise<Failure | undefined> {
  const { strategy: source, params, options, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = job;
  if (source.loadFailure) return source.loadFailure;
  const isolate = new Isolate();
  isolate.onUpdate = job.onReport;
  try {
    await isolate.run('load', source, Math.max(timeoutSeconds, DEFAULT_TIMEOUT_SECONDS));
    await isolate.run('stress', { source, params, options }, timeoutSeconds);
    return undefined;
  } catch (error) {
    const failure = blame(error, 'the strategy');
    return isolate.isLost && isolate.op >= 0 ? during(`trial ${isolate.op + 1}`, failure) : failure;
  } finally {
    await isolate.close();
  }
}
