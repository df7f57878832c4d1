import { availableParallelism } from 'node:os';
import { type Failure, InvalidRun } from '../failure.js';
import { alternate, SAMPLE_MS, type Timer, warmUp } from '../timing/rounds.js';
import type { Workload } from '../workload.js';
import type { Entrant, HeapUse } from './entrant.js';
import type { Field } from './field.js';
import type { CompareOptions } from './types.js';

/** What one entrant did on one workload. */
export interface Lane {
  readonly entrant: Entrant;
  use?: HeapUse;
  samples: number[];
  failure?: Failure;
  timer?: Timer;
}

type WarmLane = Lane & { readonly timer: Timer };
type HeatOptions = Pick<CompareOptions, 'onProgress' | 'signal'>;

const PROGRESS_MS = 200;

/** Takes one step in a lane that is still valid. A failure takes that lane out, and no other. */
async function attempt<T>(lane: Lane, step: () => Promise<T> | undefined): Promise<T | undefined> {
  if (lane.failure) return undefined;
  try {
    return await step();
  } catch (error) {
    if (!(error instanceof InvalidRun)) throw error;
    lane.failure = error.failure;
    return undefined;
  }
}

/** Runs `step` for each lane, as many at once as there are cores. It throws only when all have ended. */
async function inParallel<L extends Lane>(
  lanes: readonly L[],
  step: (lane: L) => Promise<void>,
): Promise<void> {
  const waiting = lanes.values();
  async function work(): Promise<void> {
    for (const lane of waiting) await attempt(lane, () => step(lane));
  }
  for (const outcome of await Promise.allSettled(Array.from({ length: availableParallelism() }, work))) {
    if (outcome.status === 'rejected') throw outcome.reason;
  }
}

async function validateAll(
  lanes: readonly Lane[],
  workload: Workload,
  { onProgress, signal }: HeatOptions,
): Promise<void> {
  const running = new Set<Entrant>();
  const share = ({ op = 0 }: Entrant): number => Math.floor((100 * Math.max(op, 0)) / workload.kinds.length);
  const ticker = setInterval(() => {
    onProgress?.(
      `validating ${[...running].map((entrant) => `${entrant.label} ${share(entrant)}%`).join(', ')}`,
    );
  }, PROGRESS_MS);
  try {
    await inParallel(lanes, async (lane) => {
      signal?.throwIfAborted();
      running.add(lane.entrant);
      lane.use = await lane.entrant.measureHeap(workload).finally(() => running.delete(lane.entrant));
    });
  } finally {
    clearInterval(ticker);
  }
}

/** Validates the entrants on one workload and warms them up, then lets `measure` sample those that need it. */
export async function withWarmLanes(
  { entrants, pin }: Field,
  workload: Workload,
  options: HeatOptions,
  measure: (lanes: readonly WarmLane[]) => Promise<void>,
): Promise<Lane[]> {
  const { onProgress, signal } = options;
  const lanes = entrants.map((entrant): Lane => ({ entrant, samples: [] }));
  try {
    onProgress?.('validating');
    await validateAll(lanes, workload, options);
    onProgress?.('warming up');
    await inParallel(lanes, async (lane) => {
      signal?.throwIfAborted();
      lane.timer = await lane.entrant.openTimer(workload);
      const onlySample = await warmUp(lane.timer, workload);
      if (onlySample !== undefined) lane.samples = [onlySample];
    });
    const warm = lanes.filter((lane): lane is WarmLane => !lane.failure && lane.samples.length === 0);
    await pin?.(warm.map(({ timer }) => timer));
    await measure(warm);
    onProgress?.('validating again');
    await inParallel(warm, async ({ timer }) => timer.finish?.());
    return lanes;
  } finally {
    await Promise.all(lanes.map(({ timer }) => timer?.close()));
  }
}

/** Validates and times all the entrants on one workload. */
export function runHeat(
  field: Field,
  workload: Workload,
  options: HeatOptions & { readonly rounds: number },
): Promise<Lane[]> {
  const { rounds, onProgress, signal } = options;
  return withWarmLanes(field, workload, options, async (lanes) => {
    const samples = await alternate(lanes, rounds, (lane, round) => {
      signal?.throwIfAborted();
      onProgress?.(`timing, round ${round + 1} of ${rounds}`);
      return attempt(lane, () => lane.timer.sample(SAMPLE_MS));
    });
    for (const [index, lane] of lanes.entries()) lane.samples = samples[index];
  });
}
