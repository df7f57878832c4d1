import type { NamedContender } from '../../contenders/contender.js';
import { DEFAULT_TIMEOUT_SECONDS } from '../../rounds/watchdog.js';
import { blame, Isolate } from '../../runners/isolate/isolate.js';
import { during, type Failure } from '../../verdict/failure.js';
import type { StressOptions, StressReport, tasks } from './trials.js';

export interface StressJob extends Pick<NamedContender, 'strategy' | 'params'> {
  readonly options: StressOptions;
  readonly timeoutSeconds?: number;
  onReport(report: StressReport): void;
}

/** Runs the random workload on a worker thread. Resolves to the failure, if there is one. */
export async function stress(job: StressJob): Promise<Failure | undefined> {
  const { strategy, params, options, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = job;
  if (strategy.loadFailure) return strategy.loadFailure;
  const isolate = new Isolate<typeof tasks>(new URL('./trials.js', import.meta.url));
  isolate.onUpdate = job.onReport;
  try {
    await isolate.run('load', strategy, Math.max(timeoutSeconds, DEFAULT_TIMEOUT_SECONDS));
    await isolate.run('run', { params, options }, timeoutSeconds);
    return undefined;
  } catch (error) {
    const failure = blame(error, 'the strategy');
    return isolate.isLost && isolate.op >= 0 ? during(`trial ${isolate.op + 1}`, failure) : failure;
  } finally {
    isolate.close();
  }
}
