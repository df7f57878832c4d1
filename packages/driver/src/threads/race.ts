import { median, spreadOf } from '../verdict/statistics.js';
import { LARGEST_HEAP_LIMIT } from '../workload.js';
import { type Pass, Team, type TeamSetup } from './team.js';
import type { ThreadVariant } from './variant.js';

export interface ThreadRaceOptions extends Omit<TeamSetup, 'variant' | 'maxBytes'> {
  /** Timed passes of each variant. */
  readonly rounds: number;
  /** Untimed passes before those. */
  readonly warmUps: number;
  onRound?(done: number, total: number): void;
}

export interface ThreadResult {
  readonly variant: string;
  /** No overlap, no damaged or lost block, and a clean `check()`. */
  readonly valid: boolean;
  readonly failure: string | null;
  /** Medians over the timed passes; 0 for an invalid run. */
  readonly seconds: number;
  readonly ops: number;
  readonly opsPerSec: number;
  readonly spread: number;
  /** The data segment: the most bytes that were obtained from the heap. */
  readonly heapBytes: number;
}

interface Runner {
  readonly label: string;
  readonly team: Team;
  readonly passes: Pass[];
  failure?: string;
}

/** Room for every request of the run, as some variants never reuse what another thread frees. */
const BYTES_PER_STEP = 1100;

async function attempt(runner: Runner, step: (team: Team) => Promise<unknown>): Promise<void> {
  if (runner.failure !== undefined) return;
  try {
    await step(runner.team);
  } catch (error) {
    runner.failure = error instanceof Error ? error.message : String(error);
    runner.team.close();
  }
}

function resultOf({ label, passes, failure }: Runner): ThreadResult {
  const middle = (figure: (pass: Pass) => number): number =>
    failure === undefined ? median(passes.map(figure)) : 0;
  return {
    variant: label,
    valid: failure === undefined,
    failure: failure ?? null,
    seconds: middle(({ seconds }) => seconds),
    ops: Math.round(middle(({ calls }) => calls)),
    opsPerSec: middle(({ calls, seconds }) => calls / seconds),
    spread: failure === undefined ? spreadOf(passes.map(({ seconds }) => seconds)) : 0,
    heapBytes: Math.round(middle(({ heapBytes }) => heapBytes)),
  };
}

/** Runs one workload on each variant in alternating rounds, and verifies the heap after the first and last. */
export async function raceThreads(
  variants: readonly ThreadVariant[],
  options: ThreadRaceOptions,
): Promise<ThreadResult[]> {
  const { rounds, warmUps, onRound, ...setup } = options;
  const maxBytes = Math.min(LARGEST_HEAP_LIMIT, setup.threads * setup.steps * BYTES_PER_STEP + (64 << 20));
  const runners = variants.map(
    (variant): Runner => ({
      label: variant.label,
      team: new Team({ ...setup, variant, maxBytes }),
      passes: [],
    }),
  );
  for (const runner of runners) await attempt(runner, (team) => team.start());
  const total = warmUps + rounds;
  for (let round = 0; round < total; round++) {
    onRound?.(round, total);
    for (const runner of runners) {
      await attempt(runner, async (team) => {
        const pass = await team.runPass();
        if (round >= warmUps) runner.passes.push(pass);
        if (round === 0 || round === total - 1) await team.verify();
      });
    }
  }
  for (const { team } of runners) team.close();
  return runners.map(resultOf);
}
