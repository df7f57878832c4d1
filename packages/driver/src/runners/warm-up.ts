import type { Machine } from '../rounds/machine.js';
import { settlingSeconds, type Workload } from '../workloads/workload.js';
import type { Timer } from './runner.js';

const WarmUp = {
  SampleMs: 10,
  LeastMs: 100,
  MostMs: 1000,
  /** It ends when no sample has beaten the best by `Gain` for this long. */
  FlatMs: 60,
  Gain: 1.05,
} as const;

/**
 * Runs until the rate has stopped rising, which is when V8 has optimised the code. When the first pass
 * alone outlasts the warm-up, starting cold is a small part of it: its rate is returned, to be the only sample.
 */
export async function warmUp(
  timer: Timer,
  workload: Workload,
  { now }: Machine,
): Promise<number | undefined> {
  const longPassSeconds = WarmUp.MostMs / 1000 + settlingSeconds(workload);
  const start = now();
  const elapsed = (): number => now() - start;
  let best = 0;
  let gainedAt = 0;
  while (elapsed() < WarmUp.MostMs && elapsed() < Math.max(WarmUp.LeastMs, gainedAt + WarmUp.FlatMs)) {
    const rate = await timer.sample(WarmUp.SampleMs);
    if (best === 0 && workload.kinds.length / rate > longPassSeconds) return rate;
    if (rate > best * WarmUp.Gain) gainedAt = elapsed();
    best = Math.max(best, rate);
  }
  return undefined;
}
