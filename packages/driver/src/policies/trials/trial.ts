// Quick figures for one configuration among many, where `compare` would take too long.
import { isDeepStrictEqual } from 'node:util';
import type { Params } from '@heapsmith/heap-core';
import { alternate } from '../../rounds/alternate.js';
import { type Machine, thisMachine } from '../../rounds/machine.js';
import type { Job, Runner, Timer } from '../../runners/runner.js';
import { InvalidRun } from '../../verdict/failure.js';
import { valuesOf } from '../../verdict/ratio.js';
import { utilizationOf } from '../../verdict/score.js';
import { type AnyWorkload, isCommand } from '../../workloads/workload.js';

/** Where an allocator's defaults stand on one workload, on this machine. */
export interface Anchor {
  readonly params: Params;
  /** Their throughput over libc's, as `compare` measures it; 0 when they are invalid. */
  readonly ratio: number;
  /** What a ratio of 1 means, in ops a second. */
  readonly baselineOpsPerSec: number;
}

/** The ratio is 1 where nothing is timed. */
export type TrialRun = readonly [utilization: number, throughputRatio: number];

const SAMPLE_MS = 0.5;
const ROUNDS = 2;
/** A trial that seems this many times as fast as the defaults is timed again, as a false best misleads the search. */
const SUSPECT_GAIN = 1.5;
/** A pass this long is steady enough to time once. */
const LONG_PASS_SECONDS = 0.04;
const WARM_UP_MS = 400;
/** Trials run side by side, so the machine is busy by design. */
const UNWATCHED: Machine = { ...thisMachine, watchLoad: () => () => false };

const quickly = (job: Job<AnyWorkload>): Job<AnyWorkload> => ({ ...job, quick: true, silent: true });

/** Each timer's best rate: a busy machine only ever makes a sample slower. */
async function bestRates(timers: readonly Timer[], rounds: number): Promise<number[]> {
  const { samples } = await alternate(timers, {
    rounds,
    sample: (timer) => timer.sample(SAMPLE_MS),
    machine: UNWATCHED,
  });
  return samples.map((each) => Math.max(...valuesOf(each)));
}

/**
 * The defaults' ratio to libc is known, so timing them in turn with the trial cancels the machine's drift and
 * the state of the runner's compiled code.
 */
async function speedOf(timers: readonly Timer[], workload: AnyWorkload, anchor: Anchor): Promise<number> {
  const isLong =
    isCommand(workload) ||
    workload.kinds.length / (anchor.baselineOpsPerSec * (anchor.ratio || 1)) > LONG_PASS_SECONDS;
  const rounds = isLong ? 1 : ROUNDS;
  const [own, defaults] = await bestRates(timers, rounds);
  if (defaults === undefined) return own / anchor.baselineOpsPerSec;
  const [ownAgain, defaultsAgain] = own / defaults > SUSPECT_GAIN ? await bestRates(timers, rounds) : [0, 0];
  return (anchor.ratio * Math.max(own, ownAgain)) / Math.max(defaults, defaultsAgain);
}

/** Validates a job, and with an anchor times it too. Rejects with an InvalidRun. */
export async function runTrial(
  runner: Runner<AnyWorkload>,
  job: Job<AnyWorkload>,
  anchor?: Anchor,
): Promise<TrialRun> {
  const { workload, params } = job;
  const needsTiming = anchor && !(anchor.ratio > 0 && isDeepStrictEqual(params, anchor.params));
  // Where the defaults have passed the whole check, a timed run of a command shows enough until the finals.
  const validation =
    needsTiming && anchor.ratio > 0 && isCommand(workload) ? undefined : await runner.validate(quickly(job));
  const timers: Timer[] = [];
  try {
    const timed = needsTiming ? [params, ...(anchor.ratio > 0 ? [anchor.params] : [])] : [];
    for (const each of timed) timers.push(await runner.openTimer({ ...quickly(job), params: each }));
    const speed = needsTiming ? await speedOf(timers, workload, anchor) : (anchor?.ratio ?? 1);
    const { heapBytes = 0 } = validation ?? timers[0].usage ?? {};
    return [utilizationOf(workload.peakBytes, heapBytes), speed];
  } finally {
    await Promise.all(timers.map((timer) => timer.close()));
  }
}

/** Without this, a runner's first trial would be timed while its code is being compiled. */
export async function warmUpForTrials(
  runner: Runner<AnyWorkload>,
  jobs: readonly Job<AnyWorkload>[],
): Promise<void> {
  const deadline = performance.now() + WARM_UP_MS;
  try {
    for (const job of [jobs, jobs, jobs, jobs].flat()) {
      if (performance.now() > deadline || isCommand(job.workload)) return;
      await runner.validate(quickly(job));
      const timer = await runner.openTimer(quickly(job));
      await timer.sample(SAMPLE_MS).finally(() => timer.close());
    }
  } catch (error) {
    // No trial is to blame.
    if (!(error instanceof InvalidRun)) throw error;
  }
}
