import type { Contender } from '../comparison/types.js';
import { blame, DEFAULT_TIMEOUT_SECONDS, Isolate } from '../isolate/isolate.js';
import type { ValidationOptions } from '../validation/isolated-validator.js';
import { defaultHeapLimit, type Workload } from '../workload.js';
import type { MapJob, ReplayJob } from './replays.js';
import { scheduleOf } from './schedule.js';
import type { Detail, HeapProfile, WorkloadProfile } from './types.js';

/** Maps share a scale, except that one bloated heap may not shrink the best to less than a third. */
const WIDEST_SHARED_SCALE = 3;
/** Left over for the ends of regions, which fill their cells only in part. */
const SPARE_CELLS = 4;

export interface ProfileOptions extends Omit<ValidationOptions, 'check'> {
  readonly contenders: readonly Contender[];
  readonly workloads: readonly Workload[];
  readonly detail: Detail;
  /** Whether the contender with this label passed validation on the workload. Others are not replayed. */
  isValid(label: string, workload: Workload): boolean;
  onProgress?(text: string): void;
}

/** Profiles one contender on a worker thread, which it replaces when the strategy hangs or ends it. */
class Profiler {
  readonly label: string;
  readonly #contender: Contender;
  readonly #heapLimit: number | undefined;
  readonly #timeoutSeconds: number;
  #isolate: Isolate | undefined;
  /** Kept so that a `blocks()` that hangs is waited for once, and not on every workload. */
  #fatalWalk: string | undefined;

  constructor(contender: Contender, { heapLimit, timeoutSeconds }: ProfileOptions) {
    this.label = contender.label ?? contender.strategy.name;
    this.#contender = contender;
    this.#heapLimit = heapLimit;
    this.#timeoutSeconds = timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS;
  }

  jobFor(workload: Workload, stops: readonly number[]): ReplayJob {
    const { strategy: source, params = {} } = this.#contender;
    return { source, params, workload, stops, heapLimit: this.#heapLimit ?? defaultHeapLimit(workload) };
  }

  async sizes(job: ReplayJob): Promise<Pick<HeapProfile, 'sizes' | 'problem'>> {
    try {
      return { sizes: await (await this.#ready()).run('measureSizes', job, this.#timeoutSeconds) };
    } catch (error) {
      return { problem: blame(error, 'the replay').message };
    }
  }

  /** With `blocks()` if that works, and otherwise without. */
  async map(job: Omit<MapJob, 'walks'>): Promise<Pick<HeapProfile, 'map' | 'problem'>> {
    let problem = this.#fatalWalk;
    for (const walks of problem ? [false] : [true, false]) {
      try {
        const isolate = await this.#ready();
        return { map: await isolate.run('mapHeap', { ...job, walks }, this.#timeoutSeconds), problem };
      } catch (error) {
        problem = blame(error, walks ? 'blocks()' : 'the replay').message;
        if (walks && this.#isolate?.isLost) this.#fatalWalk = problem;
      }
    }
    return { problem };
  }

  async close(): Promise<void> {
    await this.#isolate?.close();
  }

  async #ready(): Promise<Isolate> {
    if (this.#isolate && !this.#isolate.isLost) return this.#isolate;
    this.#isolate = new Isolate();
    const patience = Math.max(this.#timeoutSeconds, DEFAULT_TIMEOUT_SECONDS);
    await this.#isolate.run('load', this.#contender.strategy, patience);
    return this.#isolate;
  }
}

async function profileWorkload(
  workload: Workload,
  profilers: readonly Profiler[],
  detail: Detail,
): Promise<WorkloadProfile> {
  const schedule = scheduleOf(workload, detail);
  const timelines = await Promise.all(
    profilers.map((profiler) => profiler.sizes(profiler.jobFor(workload, schedule.points))),
  );
  const peaks = timelines.flatMap(({ sizes }) => (sizes ? [Math.max(...sizes)] : []));
  const sharedBytes = Math.min(Math.max(...peaks), WIDEST_SHARED_SCALE * Math.min(...peaks));
  const heaps = profilers.map(async (profiler, index): Promise<HeapProfile> => {
    const { sizes, problem } = timelines[index];
    if (!sizes) return { strategy: profiler.label, problem };
    const cellBytes = Math.ceil(Math.max(1, sharedBytes, ...sizes) / (detail.cells - SPARE_CELLS));
    const job = { ...profiler.jobFor(workload, schedule.frames), ...detail, cellBytes };
    return { strategy: profiler.label, sizes, ...(await profiler.map(job)) };
  });
  return { ...schedule, heaps: await Promise.all(heaps) };
}

/** How each contender's heap grows on each workload, and what it is spent on. No strategy can make it fail. */
export async function profileHeaps(options: ProfileOptions): Promise<WorkloadProfile[]> {
  const { contenders, workloads, detail } = options;
  const profilers = contenders.map((contender) => new Profiler(contender, options));
  const profiles: WorkloadProfile[] = [];
  try {
    for (const [index, workload] of workloads.entries()) {
      options.onProgress?.(`${index + 1}/${workloads.length} ${workload.name}: mapping the heaps`);
      const valid = profilers.filter(({ label }) => options.isValid(label, workload));
      profiles.push(await profileWorkload(workload, valid, detail));
    }
  } finally {
    await Promise.all(profilers.map((profiler) => profiler.close()));
  }
  return profiles;
}
