import type { Params } from '@heapsmith/heap-core';
import { addressSpaceError, addressSpaceLeft, outOfAddressSpace } from '@heapsmith/system';
import { alternate } from '../../rounds/alternate.js';
import { blame } from '../../runners/isolate/isolate.js';
import { type Ratio, ratioOf, type Sample, verdictOf } from '../../verdict/ratio.js';
import { median, spreadOf } from '../../verdict/statistics.js';
import { LARGEST_HEAP_LIMIT } from '../../workloads/workload.js';
import { luckOf } from '../compare/results.js';
import { type Pass, Team, type TeamSetup } from './team.js';
import type { ThreadVariant } from './variant.js';

export interface ThreadRaceOptions extends Omit<TeamSetup, 'variant' | 'maxBytes'> {
  /** Timed passes of each variant. */
  readonly rounds: number;
  /** Untimed passes before those. */
  readonly warmUps: number;
  /** Also runs each variant on one thread, in the same rounds. */
  readonly againstOneThread?: boolean;
  onRound?(done: number, total: number): void;
}

export interface ThreadResult {
  readonly variant: string;
  readonly params: Params;
  /** No overlap, no damaged or lost block, and a clean `check()`. */
  readonly valid: boolean;
  readonly failure: string | null;
  /** For one run of the workload, as medians over the timed passes; 0 if invalid. */
  readonly seconds: number;
  readonly ops: number;
  readonly opsPerSec: number;
  readonly spread: number;
  /** The data segment: the most bytes that were obtained from the heap. */
  readonly heapBytes: number;
  /** Its speed over that of the first valid variant, and over its own on one thread; null where there is none. */
  readonly overFirst: Ratio | null;
  readonly overOneThread: Ratio | null;
  /** Whether `overFirst` could be noise. */
  readonly tiedWithFirst: boolean;
}

export interface ThreadRace {
  readonly results: ThreadResult[];
  /** Other programs disturbed the timing. */
  readonly busy: boolean;
}

/** One variant on one number of threads. */
interface Run {
  readonly variant: ThreadVariant;
  readonly team: Team;
  readonly passes: Pass[];
  samples: readonly Sample[];
  failure?: string;
}

const LEAST_HEAP_BYTES = 1 << 20;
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

function speedOver(run: Run, other?: Run): Ratio | null {
  const areValid = other && run.failure === undefined && other.failure === undefined;
  return areValid ? ratioOf(run.samples, other.samples, luckOf(false)) : null;
}

function resultOf(run: Run, first?: Run, alone?: Run): ThreadResult {
  const { variant, passes } = run;
  const failure = run.failure ?? (alone?.failure && `on one thread, ${alone.failure}`);
  const middle = (figure: (pass: Pass) => number): number =>
    failure === undefined ? median(passes.map(figure)) : 0;
  const overFirst = speedOver(run, first);
  return {
    variant: variant.label,
    params: variant.params ?? {},
    valid: failure === undefined,
    failure: failure ?? null,
    seconds: middle(({ seconds }) => seconds),
    ops: Math.round(middle(({ calls }) => calls)),
    opsPerSec: middle(({ calls, seconds }) => calls / seconds),
    spread: failure === undefined ? spreadOf(passes.map(({ seconds }) => seconds)) : 0,
    heapBytes: Math.round(middle(({ heapBytes }) => heapBytes)),
    overFirst,
    overOneThread: speedOver(run, alone),
    tiedWithFirst: overFirst !== null && verdictOf(overFirst) === 'tied',
  };
}

/** The size of each team's heap, where `teams` have so many threads each, beside a steward. */
function heapLimitFor(teams: readonly number[], steps: number): number {
  const workers = teams.reduce((total, threads) => total + threads + 1, 0);
  const affordable = Math.floor(addressSpaceLeft(workers) / teams.length);
  if (affordable < LEAST_HEAP_BYTES) throw addressSpaceError(`for ${workers} threads`);
  return Math.min(LARGEST_HEAP_LIMIT, affordable, Math.max(...teams) * steps * BYTES_PER_STEP + (64 << 20));
}

/** Runs one workload on each variant in alternating rounds, and verifies the heap after the first and last. */
export async function raceThreads(
  variants: readonly ThreadVariant[],
  options: ThreadRaceOptions,
): Promise<ThreadRace> {
  const { rounds, warmUps, againstOneThread, onRound, ...setup } = options;
  const counts = againstOneThread && setup.threads > 1 ? [setup.threads, 1] : [setup.threads];
  const maxBytes = heapLimitFor(
    variants.flatMap(() => counts),
    setup.steps,
  );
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
    for (const threads of counts) {
      for (const variant of variants) {
        const team = new Team({ ...setup, threads, variant, maxBytes });
        runs.push({ variant, team, passes: [], samples: [], failure: variant.loadFailure });
      }
    }
    for (const run of runs) await attempt(run, (team) => team.start());
    await race(0, warmUps);
    const { samples, busy } = await race(warmUps, rounds);
    for (const [index, run] of runs.entries()) run.samples = samples[index];
    const together = runs.slice(0, variants.length);
    const first = together.find(({ failure }) => failure === undefined);
    return {
      results: together.map((run, index) => resultOf(run, first, runs[variants.length + index])),
      busy,
    };
  } finally {
    for (const { team } of runs) team.close();
  }
}
