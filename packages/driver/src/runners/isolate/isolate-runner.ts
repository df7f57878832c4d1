import { DEFAULT_TIMEOUT_SECONDS } from '../../rounds/watchdog.js';
import { Halt, InvalidRun } from '../../verdict/failure.js';
import { atOp, describeCall } from '../../workloads/calls.js';
import { settlingSeconds } from '../../workloads/workload.js';
import type { HeapMapper, Job, Runner, Timer, Validation } from '../runner.js';
import type { Source } from './instance.js';
import { blame, Isolate } from './isolate.js';
import { IsolateTimer, TASKS } from './isolate-timer.js';
import type { Tasks } from './tasks.js';

/** Runs an allocator that is called from JavaScript, on a worker thread that it replaces when it is lost. */
export class IsolateRunner implements Runner {
  readonly remarks: Set<string> = new Set();
  readonly mapper: HeapMapper;
  readonly #sourceFor: (job: Job) => Promise<Source>;
  #isolate: Isolate<Tasks> | undefined;
  #loaded: string | undefined;

  constructor(sourceFor: (job: Job) => Promise<Source>, { walks }: Pick<HeapMapper, 'walks'>) {
    this.#sourceFor = sourceFor;
    this.mapper = {
      walks,
      sizes: (job, stops) => this.#run('sizes', job, [job, stops], 'the replay'),
      map: (job, request) => this.#run('map', job, [job, request], request.walks ? 'blocks()' : 'the replay'),
    };
  }

  get op(): number {
    return this.#isolate?.op ?? -1;
  }

  validate(job: Job): Promise<Validation> {
    const timeoutSeconds = job.timeoutSeconds + settlingSeconds(job.workload);
    return this.#run('validate', { ...job, timeoutSeconds }, job);
  }

  async openTimer(job: Job, validated?: Validation): Promise<Timer> {
    if (!job.quick)
      return new IsolateTimer(await this.#sourceFor(job), { ...job, validated }, this.remarks).start();
    // A thread of its own would take longer to warm up than a whole trial.
    return {
      sample: (milliseconds) => this.#run('sampleQuickly', job, [job, milliseconds], 'a timed pass'),
      close: async (): Promise<void> => {},
    };
  }

  async close(): Promise<void> {
    this.#isolate?.close();
  }

  /** Without a `subject`, a lost thread is blamed on the op that it had reached. */
  async #run<K extends keyof Tasks>(
    task: K,
    job: Job,
    argument: Parameters<Tasks[K]>[0],
    subject?: string,
  ): Promise<Awaited<ReturnType<Tasks[K]>>> {
    const { workload, timeoutSeconds, check } = job;
    const source = await this.#sourceFor(job);
    if (!this.#isolate || this.#isolate.isLost) {
      this.#isolate = new Isolate(TASKS);
      this.#loaded = undefined;
    }
    const isolate = this.#isolate;
    try {
      // Starting a thread can take longer than a short timeout for one call.
      if (this.#loaded !== JSON.stringify(source))
        await isolate.run(
          'load',
          { source, isForOne: false },
          Math.max(timeoutSeconds, DEFAULT_TIMEOUT_SECONDS),
        );
      this.#loaded = JSON.stringify(source);
      return await isolate.run(task, argument, timeoutSeconds);
    } catch (error) {
      // A failed run may have damaged a heap that the factory reuses.
      this.#loaded = undefined;
      if (subject || !(error instanceof Halt)) throw new InvalidRun(blame(error, subject ?? ''));
      const { op } = isolate;
      const isChecked = check && op >= 0 && op < workload.kinds.length;
      const call = describeCall(workload, op) + (isChecked ? ', or check() after it,' : '');
      throw new InvalidRun(atOp(workload, op, blame(error, call)));
    }
  }
}
