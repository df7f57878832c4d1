import type { Score } from '@heapsmith/driver';
import { isCommand } from '@heapsmith/driver/internal';
import type { Assignment, Executor } from '../executor/executor.js';
import { decidingMeasure, isTimed, scoreRuns } from './objective.js';
import type { TrialConfig } from './tuning.js';

/** The shares of a finalist's scores that all its reverted parameters together may cost. */
const UTILIZATION_SLACK = 0.0005;
const RESIDENT_MEMORY_SLACK = 0.01;
const TIMING_SLACK = 0.03;
const LEAST_TIME_LIMIT_MS = 2000;
const TIME_LIMIT_FACTOR = 10;

/**
 * Puts back the default of each parameter whose change buys nothing. A search leaves such parameters wherever
 * they drifted, and on other workloads they may matter.
 */
export async function simplify(
  finalist: TrialConfig,
  assignment: Assignment,
  executor: Executor,
): Promise<TrialConfig> {
  const { rules, workloads, contenders } = assignment;
  const { strategy } = finalist;
  const defaults = contenders.find(({ label }) => label === strategy)?.params ?? {};
  const changed = Object.keys(defaults).filter((name) => finalist.params[name] !== defaults[name]);
  const original = changed.length > 0 && (await executor.run(finalist));
  if (!original || original.state === 'failed') return finalist;
  const reference = scoreRuns(rules, workloads, original.runs);
  const measure = decidingMeasure(rules);
  const spaceSlack = workloads.some(isCommand) ? RESIDENT_MEMORY_SLACK : UTILIZATION_SLACK;
  const isAsGood = (score: Score): boolean =>
    (rules.objective === 'throughput' || score.utilization >= (1 - spaceSlack) * reference.utilization) &&
    (!isTimed(rules) || score[measure] >= (1 - TIMING_SLACK) * reference[measure]);

  const timeLimitMs = Math.max(LEAST_TIME_LIMIT_MS, TIME_LIMIT_FACTOR * original.elapsedMs);
  const reverted: string[] = [];
  let { params } = finalist;
  for (const name of changed) {
    const simpler = { ...params, [name]: defaults[name] };
    const outcome = await executor.run({ strategy, params: simpler, timeLimitMs });
    if (outcome.state === 'failed' || !isAsGood(scoreRuns(rules, workloads, outcome.runs))) continue;
    params = simpler;
    reverted.push(name);
  }
  return { ...finalist, params, reverted };
}
