import { type Contender, named } from '../contenders/contender.js';
import { openRunner } from '../contenders/kinds.js';
import { DEFAULT_TIMEOUT_SECONDS } from '../rounds/watchdog.js';
import { scheduleOf } from '../runners/heap-map/schedule.js';
import type { Detail, HeapProfile, MapRequest, WorkloadProfile } from '../runners/heap-map/types.js';
import type { HeapMapper, Job, ValidationOptions } from '../runners/runner.js';
import { failureIn } from '../verdict/failure.js';
import type { Workload } from '../workloads/workload.js';

/** Maps share a scale, except that one bloated heap may not shrink the best to less than a third. */
const WIDEST_SHARED_SCALE = 3;
/** Left over for the ends of regions, which fill their cells only in part. */
const SPARE_CELLS = 4;

export interface ProfileOptions extends Pick<ValidationOptions, 'heapLimit' | 'timeoutSeconds'> {
  readonly contenders: readonly Contender[];
  readonly workloads: readonly Workload[];
  readonly detail: Detail;
  /** Whether the contender with this label passed validation on the workload. Others are not replayed. */
  isValid(label: string, workload: Workload): boolean;
  onProgress?(text: string): void;
}

/** Profiles one contender. */
class Profiler {
  readonly label: string;
  readonly #mapper: HeapMapper;
  readonly #job: Omit<Job, 'workload'>;
  /** Kept so that a `blocks()` that hangs is waited for once, and not on every workload. */
  #fatalWalk: string | undefined;

  constructor(label: string, mapper: HeapMapper, job: Omit<Job, 'workload'>) {
    this.label = label;
    this.#mapper = mapper;
    this.#job = job;
  }

  sizes(workload: Workload, stops: readonly number[]): Promise<Pick<HeapProfile, 'sizes' | 'problem'>> {
    return this.#mapper.sizes({ ...this.#job, workload }, stops).then(
      (sizes) => ({ sizes }),
      (error: unknown) => ({ problem: failureIn(error).message }),
    );
  }

  /** With `blocks()` if that works, and otherwise without. */
  async map(
    workload: Workload,
    request: Omit<MapRequest, 'walks'>,
  ): Promise<Pick<HeapProfile, 'map' | 'problem'>> {
    let problem = this.#fatalWalk;
    for (const walks of problem || !this.#mapper.walks ? [false] : [true, false]) {
      try {
        return { map: await this.#mapper.map({ ...this.#job, workload }, { ...request, walks }), problem };
      } catch (error) {
        const { kind, message } = failureIn(error);
        problem = message;
        if (walks && (kind === 'hung' || kind === 'exited')) this.#fatalWalk = problem;
      }
    }
    return { problem };
  }
}

async function profileWorkload(
  workload: Workload,
  profilers: readonly Profiler[],
  detail: Detail,
): Promise<WorkloadProfile> {
  const schedule = scheduleOf(workload, detail);
  const timelines = await Promise.all(profilers.map((profiler) => profiler.sizes(workload, schedule.points)));
  const peaks = timelines.flatMap(({ sizes }) => (sizes ? [Math.max(...sizes)] : []));
  const sharedBytes = Math.min(Math.max(...peaks), WIDEST_SHARED_SCALE * Math.min(...peaks));
  const heaps = profilers.map(async (profiler, index): Promise<HeapProfile> => {
    const { sizes, problem } = timelines[index];
    if (!sizes) return { strategy: profiler.label, problem };
    const cellBytes = Math.ceil(Math.max(1, sharedBytes, ...sizes) / (detail.cells - SPARE_CELLS));
    const request = { ...detail, stops: schedule.frames, cellBytes };
    return { strategy: profiler.label, sizes, ...(await profiler.map(workload, request)) };
  });
  return { ...schedule, heaps: await Promise.all(heaps) };
}

/** How each simulated heap grows on each workload, and what it is spent on. No contender can make it fail. */
export async function profileHeaps(options: ProfileOptions): Promise<WorkloadProfile[]> {
  const { workloads, detail, heapLimit, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = options;
  const contenders = options.contenders.map((contender) => ({
    ...named(contender),
    runner: openRunner(contender.strategy),
  }));
  const profilers = contenders.flatMap(({ label, params, runner: { mapper } }) =>
    mapper ? [new Profiler(label, mapper, { params, heapLimit, timeoutSeconds })] : [],
  );
  const profiles: WorkloadProfile[] = [];
  try {
    for (const [index, workload] of workloads.entries()) {
      options.onProgress?.(`${index + 1}/${workloads.length} ${workload.name}: mapping the heaps`);
      const valid = profilers.filter(({ label }) => options.isValid(label, workload));
      profiles.push(await profileWorkload(workload, valid, detail));
    }
  } finally {
    await Promise.all(contenders.map(({ runner }) => runner.close()));
  }
  return profiles;
}
