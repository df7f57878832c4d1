import { settlingSeconds, type Workload } from '../workload.js';

/** One contender, ready to be timed on one workload. */
export interface Timer {
  /** Ops a second over about this long. */
  sample(milliseconds: number): Promise<number>;
  /** Validates the allocator as the timed passes have left it. */
  finish?(): Promise<void>;
  close(): Promise<void>;
  /** The system's id of the thread that it runs on, where that is known. */
  readonly threadId?: number;
  /** Whether `reset()` proved unreliable, so that each pass makes a new allocator. */
  readonly recreates?: boolean;
}

export const SAMPLE_MS = 4;

/** A suite's mean already averages over its workloads, so the more there are, the fewer rounds each needs. */
export function defaultRounds(workloadCount: number): number {
  return Math.min(Math.max(Math.round(170 / workloadCount), 9), 25);
}

const WarmUp = {
  SampleMs: 10,
  LeastMs: 100,
  MostMs: 1000,
  /** It ends when no sample has beaten the best by `Gain` for this long. */
  FlatMs: 60,
  Gain: 1.05,
} as const;

/** A contender whose samples average more than this sits out some rounds, evenly spaced. */
const ROUND_ALLOWANCE_MS = 14;
const LEAST_SAMPLES = 3;

/**
 * Runs until the rate has stopped rising, which is when V8 has optimised the code. When the first pass
 * alone outlasts the warm-up, starting cold is a small part of it: its rate is returned, to be the only sample.
 */
export async function warmUp(timer: Timer, workload: Workload): Promise<number | undefined> {
  const longPassSeconds = WarmUp.MostMs / 1000 + settlingSeconds(workload);
  const start = performance.now();
  const elapsed = (): number => performance.now() - start;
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

/**
 * Samples each contender once a round, one at a time, so that drift in the machine's speed falls on all
 * alike. `sample` gives undefined for a contender that has dropped out.
 */
export async function alternate<C>(
  contenders: readonly C[],
  rounds: number,
  sample: (contender: C, round: number) => Promise<number | undefined>,
): Promise<number[][]> {
  const samples = contenders.map((): number[] => []);
  const spent = contenders.map(() => 0);
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < contenders.length; turn++) {
      const index = (round + turn) % contenders.length;
      const isDue = samples[index].length * rounds <= round * LEAST_SAMPLES;
      if (!isDue && spent[index] > (round + 1) * ROUND_ALLOWANCE_MS) continue;
      const start = performance.now();
      const rate = await sample(contenders[index], round);
      spent[index] += performance.now() - start;
      if (rate !== undefined) samples[index].push(rate);
    }
  }
  return samples;
}
