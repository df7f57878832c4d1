import { availableParallelism } from 'node:os';
import { TrialPool } from '@heapsmith/driver/internal';
import { isTimed } from '../allocator/objective.js';
import { isHopeless } from '../allocator/pruning.js';
import { type Assignment, affordableRounds, type Executor } from './executor.js';

const CALIBRATION_ROUNDS = 7;
/** More trials at once leave each one less to learn from. */
const MOST_BY_DEFAULT = 8;

export function defaultThreads(): number {
  return Math.min(availableParallelism(), MOST_BY_DEFAULT);
}

/** Runs trials on this machine. */
export async function openLocalPool(
  assignment: Assignment,
  { threads = defaultThreads(), signal }: { readonly threads?: number; readonly signal?: AbortSignal },
): Promise<Executor & Pick<TrialPool, 'lacksLibc'>> {
  const { rules, contenders, workloads } = assignment;
  const limits = { heapLimit: rules.heapLimit, timeoutSeconds: rules.timeoutSeconds };
  const calibrationRounds = isTimed(rules) ? affordableRounds(assignment, CALIBRATION_ROUNDS) : 0;
  const pool = await TrialPool.open({ contenders, workloads, limits, calibrationRounds, threads }, signal);
  return {
    capacity: pool.capacity,
    lacksLibc: pool.lacksLibc,
    run: ({ bar, ...trial }) =>
      pool.run({
        ...trial,
        isHopeless: (runs) => bar !== undefined && isHopeless(rules, workloads, runs, bar),
      }),
    close: () => pool.close(),
  };
}
