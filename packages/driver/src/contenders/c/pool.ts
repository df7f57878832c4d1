// The search for the smallest pool in which a workload runs.
import type { Failure } from '../../verdict/failure.js';
import { Kind, type Workload } from '../../workloads/workload.js';

/** Runs the workload in a pool of this size, and resolves to its failure if it has one. */
export type PoolTrial = (poolBytes: number) => Promise<Failure | undefined>;

export interface PoolSearch {
  /** The smallest pool that works, or else the one that best shows why none does. */
  readonly poolBytes: number;
  readonly failure?: Failure;
  /** How it failed in a smaller pool, if that was by anything but a NULL. */
  readonly failureWhenFull?: Failure;
}

/** Sizes are tried on a scale with this many steps to each doubling, so neighbours are under 1% apart. */
const STEPS_TO_DOUBLE = 128;
const SMALLEST_STEP_BYTES = 4;
/** A smaller pool can work where a larger one does not, so this many sizes in a row must fail. */
const FAILING_STEPS = 4;
/** A crash at the same op in this many pools, each twice the last, is not for want of room. */
const REPEATS_OF_A_FAULT = 3;

function sizeAt(step: number): number {
  const doublings = Math.max(0, Math.floor(step / STEPS_TO_DOUBLE) - 1);
  return SMALLEST_STEP_BYTES * 2 ** doublings * (step - doublings * STEPS_TO_DOUBLE);
}

function firstStepFrom(bytes: number): number {
  let step = 1;
  while (sizeAt(step) < bytes) step++;
  return step;
}

/** Many allocators abort, or run past the end, when their pool is full. Any other failure is a fault. */
function mayLackRoom({ kind, op, secondPass }: Failure, { kinds }: Workload): boolean {
  if (secondPass || (op !== undefined && kinds[op - 1] === Kind.Free)) return false;
  return ['null', 'threw', 'crashed', 'exited', 'bounds', 'compile'].includes(kind);
}

/** Doubles the pool from `leastBytes` until the workload runs, and then bisects. */
export async function findSmallestPool(
  workload: Workload,
  { leastBytes, mostBytes }: { readonly leastBytes: number; readonly mostBytes: number },
  trial: PoolTrial,
): Promise<PoolSearch> {
  const failures: Required<Omit<PoolSearch, 'failureWhenFull'>>[] = [];
  const [first, last] = [firstStepFrom(leastBytes), firstStepFrom(mostBytes)];
  const bytesAt = (step: number): number => Math.min(sizeAt(step), mostBytes);
  let [tooSmall, tooLarge] = [first - 1, Number.POSITIVE_INFINITY];
  let works: number | undefined;

  function nextStep(): number | undefined {
    const above = works ?? tooLarge;
    if (above > last)
      return tooSmall < first
        ? first
        : tooSmall < last
          ? Math.min(last, tooSmall + STEPS_TO_DOUBLE)
          : undefined;
    if (above - tooSmall > 1) return Math.floor((tooSmall + above) / 2);
    const below = Array.from({ length: works ? FAILING_STEPS : 0 }, (_, distance) => above - 1 - distance);
    return below.find(
      (step) => step >= first && !failures.some(({ poolBytes }) => poolBytes === bytesAt(step)),
    );
  }

  for (let step = nextStep(); step !== undefined; step = nextStep()) {
    const poolBytes = bytesAt(step);
    const failure = await trial(poolBytes);
    if (!failure) {
      works = step;
      continue;
    }
    if (!mayLackRoom(failure, workload)) return { poolBytes, failure };
    // Some allocators refuse to start in a pool that is larger than they can manage.
    const isTooLarge = !works && !failure.op && failures.some((earlier) => earlier.failure.op);
    if (isTooLarge) tooLarge = step;
    else tooSmall = Math.max(tooSmall, step);
    failures.push({ poolBytes, failure });
    const repeats = failures.filter(
      ({ failure: { op, kind } }) => op && op === failure.op && kind !== 'null',
    );
    if (!works && repeats.length >= REPEATS_OF_A_FAULT) break;
  }
  if (!works)
    return failures.reduce((best, next) => ((next.failure.op ?? 0) >= (best.failure.op ?? 0) ? next : best));
  const unclean = failures.find(({ failure }) => failure.op && failure.kind !== 'null');
  return { poolBytes: bytesAt(works), failureWhenFull: unclean?.failure };
}
