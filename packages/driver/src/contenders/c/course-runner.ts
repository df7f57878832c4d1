import { InputError } from '@heapsmith/heap-core';
import { thisMachine } from '../../rounds/machine.js';
import { remarkOnEmulation, remarkOnNulls } from '../../runners/emulated.js';
import { IsolateRunner } from '../../runners/isolate/isolate-runner.js';
import { buildReplayer } from '../../runners/process/build.js';
import { ProcessRunner } from '../../runners/process/process-runner.js';
import type { Target } from '../../runners/process/replayer.js';
import type { HeapMapper, Job, Runner, Timer, Validation } from '../../runners/runner.js';
import { warmUp } from '../../runners/warm-up.js';
import { type Failure, failureIn, InvalidRun } from '../../verdict/failure.js';
import { defaultHeapLimit } from '../../workloads/workload.js';
import { build, type Sources } from './build.js';
import { type CourseInterface, RESTARTS } from './interfaces.js';
import { explainBuild } from './resolve.js';
import { withLine } from './sanitizer.js';

const LOADER: string = new URL('./load.js', import.meta.url).href;
const COURSE_SEGMENT_BYTES: number = 2 ** 32;

/** Ways to ask less of a file, where courses differ or a driver's leftovers are a matter of luck. */
type Allowance = 'fresh start' | 'small segment';

export async function built(
  sources: Sources,
  { params, sanitize }: Pick<Job, 'params' | 'sanitize'>,
): Promise<string> {
  const result = await build(sources, params, sanitize);
  if (result.state === 'ready') return result.path;
  throw new InvalidRun({
    kind: 'compile',
    message: explainBuild(result, sources.toolchain),
    output: result.output,
  });
}

/** Runs a course's allocator on a simulated heap: natively, or for 32-bit pointers as WebAssembly. */
export class CourseRunner implements Runner {
  readonly mapper: HeapMapper | undefined;
  readonly remarks: Set<string>;
  readonly #sources: Sources;
  readonly #course: CourseInterface;
  readonly #inner: IsolateRunner | ProcessRunner;
  readonly #allowances: Set<Allowance> = new Set();

  constructor(sources: Sources, course: CourseInterface) {
    this.#sources = sources;
    this.#course = course;
    this.#inner = sources.toolchain.isWasm
      ? new IsolateRunner(
          async (job) => ({ loader: LOADER, data: await this.#moduleFor({ ...job, sanitize: false }) }),
          { walks: false },
        )
      : new ProcessRunner((job) => this.#targetFor(job), { isSimulated: true });
    this.remarks = this.#inner.remarks;
    const { mapper } = this.#inner;
    // A new runner has yet to learn what the file needs.
    const validated = (job: Job): Promise<unknown> => this.validate({ ...job, quick: true, silent: true });
    this.mapper = mapper && {
      ...mapper,
      sizes: (job, stops) => validated(job).then(() => mapper.sizes(job, stops)),
    };
  }

  get op(): number {
    return this.#inner.op;
  }

  async validate(job: Job): Promise<Validation> {
    this.#remarkOn(job);
    try {
      return await this.#validateLeniently(job);
    } catch (error) {
      const failure = withLine(failureIn(error), this.#sources.files);
      if (!job.silent) await this.#advise(failure, job);
      throw new InvalidRun(failure);
    }
  }

  async openTimer(job: Job, validated?: Validation): Promise<Timer> {
    if (!(job.quick && this.#sources.toolchain.isWasm)) return this.#inner.openTimer(job, validated);
    // Each build is a new module, which V8 compiles well only once it has run for a while.
    const timer = await this.#inner.openTimer({ ...job, quick: false });
    await warmUp(timer, job.workload, thisMachine).catch((error: unknown) =>
      timer.close().then(() => Promise.reject(error)),
    );
    return timer;
  }

  close(): Promise<void> {
    return this.#inner.close();
  }

  async #moduleFor(job: Job): Promise<NonNullable<Target['module']>> {
    const { heap, alignment } = this.#course;
    const {
      heapLimit = this.#hasCourseSegment(job) ? COURSE_SEGMENT_BYTES : defaultHeapLimit(job.workload),
    } = job;
    const restart = RESTARTS[heap][Number(this.#allowances.has('fresh start'))];
    return { path: await built(this.#sources, job), heapLimit, alignment, restart };
  }

  async #targetFor(job: Job): Promise<Target> {
    const replayer = await buildReplayer(job);
    if (replayer.state !== 'ready')
      throw new InputError(
        `Cannot run C${job.sanitize ? ' under AddressSanitizer' : ''}: ${replayer.reason}.`,
      );
    return { replayer: replayer.path, module: await this.#moduleFor(job), isSanitized: job.sanitize };
  }

  #hasCourseSegment({ heapLimit }: Job): boolean {
    const isSmall = this.#sources.toolchain.isWasm || this.#allowances.has('small segment');
    return this.#course.heap === 'segment' && heapLimit === undefined && !isSmall;
  }

  #allowanceFor({ secondPass, kind }: Failure, job: Job): Allowance | undefined {
    if (secondPass) return this.#allowances.has('fresh start') ? undefined : 'fresh start';
    return this.#hasCourseSegment(job) && kind !== 'compile' ? 'small segment' : undefined;
  }

  /** When an allowance does not help, the failure is the one without it. */
  async #validateLeniently(job: Job): Promise<Validation> {
    try {
      return await this.#inner.validate(job);
    } catch (error) {
      const allowance = this.#allowanceFor(failureIn(error), job);
      if (!allowance) throw error;
      this.#allowances.add(allowance);
      const validation = await this.#validateLeniently({ ...job, silent: true }).catch(() => {
        this.#allowances.delete(allowance);
        throw error;
      });
      if (allowance === 'small segment')
        this.remarks.add('fails in a segment of 4 GiB, so it was given a smaller one.');
      else this.remarks.add('fails on what an earlier pass left, so its heap was cleared before each pass.');
      return validation;
    }
  }

  #remarkOn({ workload, check, sanitize }: Job): void {
    const { realloc, isSound } = this.#course;
    remarkOnEmulation(this.remarks, workload, { hasRealloc: realloc !== undefined, hasAlignedAlloc: false });
    remarkOnNulls(this.remarks, workload);
    if (check && !isSound) this.remarks.add('has no checker for -c to call.');
    if (!this.#sources.toolchain.isWasm) return;
    this.remarks.add(
      "was compiled to wasm32 for its 32-bit pointers, so its speed is WebAssembly's, called from JavaScript.",
    );
    if (sanitize) this.remarks.add('cannot run under a sanitizer as WebAssembly.');
  }

  async #advise({ kind, secondPass }: Failure, job: Job): Promise<void> {
    if (secondPass)
      this.remarks.add(
        'keeps something from one init to the next. Its init function must set every global afresh.',
      );
    if (this.#sources.toolchain.isWasm || kind === 'compile') return;
    if (kind === 'crashed' || this.#course.course === 'CS:APP')
      this.remarks.add('was built with 64-bit pointers. If it was written for 32, add --cflags=-m32.');
    const mayHaveLine =
      !job.sanitize && ['crashed', 'hung', 'contents', 'overlap', 'bounds', 'check'].includes(kind);
    if (mayHaveLine && (await buildReplayer({ sanitize: true })).state === 'ready')
      this.remarks.add('can be run again with --sanitize, to find the line of C.');
  }
}
