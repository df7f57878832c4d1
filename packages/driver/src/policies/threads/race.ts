import { outOfAddressSpace } from '@heapsmith/system/internal';
import { alternate } from '../../rounds/alternate.js';
import { blame } from '../../runners/isolate/isolate.js';
import type { Sample } from '../../verdict/ratio.js';
import { median, spreadOf } from '../../verdict/statistics.js';
import { LARGEST_HEAP_LIMIT } from '../../workloads/workload.js';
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
  /** Ops a second in each timed pass. */
  readonly samples: readonly Sample[];
  /** Other programs disturbed the timing. */
  readonly busy: boolean;
}

interface Run {
  readonly label: string;
  readonly team: Team;
  readonly passes: Pass[];
  failure?: string;
}

/** Room for every request of the run, as some variants never reuse what another thread frees. */
const BYTES_PER_STEP = 1100;

async function attempt(run: Run, step: (team: Team) => Promise<unknown>): Promise<void> {
  if (run.failure !== undefined) return;
  try {
    await step(run.team);
  } catch (error) {
    run.failure = blame(error, 'a thread').message;
    run.team.close();
    const refusal = outOfAddressSpace(error);
    if (refusal) throw refusal;
  }
}

function resultOf({ label, passes, failure }: Run): Omit<ThreadResult, 'samples' | 'busy'> {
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
  const runs: Run[] = [];
  const total = warmUps + rounds;
  /** The rounds from `first` on, of which those of the warm-up are not kept. */
  const race = (first: number, count: number): ReturnType<typeof alternate> =>
    alternate(runs, {
      rounds: count,
      async sample(run, turn): Promise<number | undefined> {
        const round = first + turn;
        let rate: number | undefined;
        onRound?.(round, total);
        await attempt(run, async (team) => {
          const pass = await team.runPass();
          if (round >= warmUps) run.passes.push(pass);
          if (round === 0 || round === total - 1) await team.verify();
          rate = pass.calls / pass.seconds;
        });
        return rate;
      },
    });
  try {
    for (const variant of variants)
      runs.push({ label: variant.label, team: new Team({ ...setup, variant, maxBytes }), passes: [] });
    for (const run of runs) await attempt(run, (team) => team.start());
    await race(0, warmUps);
    const { samples, busy } = await race(warmUps, rounds);
    return runs.map((run, index) => ({ ...resultOf(run), samples: run.failure ? [] : samples[index], busy }));
  } finally {
    for (const { team } of runs) team.close();
  }
}
