// Runs a C allocator behind its adapter on a simulated heap: natively, or for 32-bit pointers as WebAssembly.
import { InputError } from '@heapsmith/heap-core';
import { thisMachine } from '../../rounds/machine.js';
import { remarkOnEmulation, remarkOnNulls } from '../../runners/emulated.js';
import { IsolateRunner } from '../../runners/isolate/isolate-runner.js';
import { buildReplayer } from '../../runners/process/build.js';
import { ProcessRunner } from '../../runners/process/process-runner.js';
import type { Module, Target } from '../../runners/process/replayer.js';
import type { HeapMapper, Job, Runner, Timer, Validation } from '../../runners/runner.js';
import { warmUp } from '../../runners/warm-up.js';
import { during, type Failure, failureIn, InvalidRun } from '../../verdict/failure.js';
import { defaultHeapLimit, type Workload } from '../../workloads/workload.js';
import { built, type Sources } from './build.js';
import { type Interface, RESTARTS } from './interfaces.js';
import { findSmallestPool } from './pool.js';
import type { UserFile } from './preprocess.js';

const LOADER: string = new URL('./load.js', import.meta.url).href;
const COURSE_SEGMENT_BYTES: number = 2 ** 32;
const SANITIZER_FRAME = /^\s*#\d+ 0x[0-9a-f]+ in ([\w:~]+).*?:(\d+)(?::\d+)?$/gm;
/** The validator poisons these. */
const POISONED = 'a write to a live payload, or past the end of the heap';

/** Ways to ask less of a file, where courses differ or a driver's leftovers are a matter of luck. */
type Allowance = 'fresh start' | 'small segment';

/** Adds the innermost line of the user's own to a failure that has a report from AddressSanitizer. */
function withLine(failure: Failure, files: readonly UserFile[]): Failure {
  const { output, kind, message } = failure;
  if (!output?.includes('AddressSanitizer')) return failure;
  const [stack] = output.split(/\n\s*\n/);
  const frames = Array.from(stack.matchAll(SANITIZER_FRAME)).flatMap(([frame, name, line]) => {
    const file = files.find((file) =>
      [' ', '/'].some((before) => frame.includes(`${before}${file.name}:${line}`)),
    );
    return file ? [`${file.name}:${line} in ${name}`] : [];
  });
  const [, finding = 'an error'] = /AddressSanitizer: ([\w-]+)/.exec(stack) ?? [];
  const what = kind === 'hung' ? '' : ` for ${finding === 'use-after-poison' ? POISONED : finding}`;
  if (frames.length === 0) return { ...failure, message: message + what, output: stack };
  return {
    ...failure,
    message: `${message}${what}, at ${frames[0]}`,
    output: frames.map((frame) => `at ${frame}`).join('\n'),
  };
}

function inPool(failure: Failure, poolBytes: number): Failure {
  // All of a pool counts as taken from the start.
  const message = failure.message.replace(/ with \d+ of the heap's \d+ bytes taken/, '');
  return { ...during(`in a pool of ${poolBytes} bytes`, { ...failure, message }), poolBytes };
}

export class AdapterRunner implements Runner {
  readonly mapper: HeapMapper | undefined;
  readonly remarks: Set<string>;
  readonly #sources: Sources;
  readonly #interface: Interface;
  readonly #inner: IsolateRunner | ProcessRunner;
  readonly #allowances: Set<Allowance> = new Set();
  /** The pools that have been found, by workload and then by parameters. */
  readonly #pools: WeakMap<Workload, Map<string, number>> = new WeakMap();
  /** A validation can take many runs, and must start no more once the runner has been closed. */
  #closing: AbortController = new AbortController();

  constructor(sources: Sources, found: Interface) {
    this.#sources = sources;
    this.#interface = found;
    this.#inner = sources.toolchain.isWasm
      ? new IsolateRunner(
          async (job) => ({ loader: LOADER, data: await this.#moduleFor({ ...job, sanitize: false }) }),
          { walks: false },
        )
      : new ProcessRunner((job) => this.#targetFor(job), { isSimulated: true });
    this.remarks = this.#inner.remarks;
    const { mapper } = this.#inner;
    // A new runner has yet to learn what the file needs.
    const learnt = async (job: Job): Promise<Job> => ({
      ...job,
      poolBytes: (await this.validate({ ...job, quick: true, silent: true })).poolBytes,
    });
    this.mapper = mapper && {
      walks: false,
      sizes: async (job, stops) => mapper.sizes(await learnt(job), stops),
      map: async (job, request) => mapper.map(await this.#withPool(job), request),
    };
  }

  get op(): number {
    return this.#inner.op;
  }

  async validate(job: Job): Promise<Validation> {
    const { signal } = this.#closing;
    this.#remarkOn(job);
    try {
      return await this.#validateLeniently(await this.#withPool(job), signal);
    } catch (error) {
      const failure = withLine(failureIn(error), this.#sources.files);
      if (!job.quick) await this.#advise(failure, job);
      throw new InvalidRun(failure);
    }
  }

  async openTimer(plain: Job, validated?: Validation): Promise<Timer> {
    const job = await this.#withPool(plain);
    if (!(job.quick && this.#sources.toolchain.isWasm)) return this.#inner.openTimer(job, validated);
    // Each build is a new module, which V8 compiles well only once it has run for a while.
    const timer = await this.#inner.openTimer({ ...job, quick: false });
    await warmUp(timer, job.workload, thisMachine).catch((error: unknown) =>
      timer.close().then(() => Promise.reject(error)),
    );
    return timer;
  }

  close(): Promise<void> {
    this.#closing.abort(new InvalidRun({ kind: 'exited', message: 'the run was stopped' }));
    this.#closing = new AbortController();
    return this.#inner.close();
  }

  async #moduleFor(job: Job): Promise<Module> {
    const { heap, poolMacro } = this.#interface;
    const {
      heapLimit = this.#hasCourseSegment(job) ? COURSE_SEGMENT_BYTES : defaultHeapLimit(job.workload),
      poolBytes = 0,
    } = job;
    const restart = RESTARTS[heap][Number(this.#allowances.has('fresh start'))];
    return {
      path: await built(this.#sources, job),
      heapLimit,
      restart,
      poolBytes,
      isPoolStatic: Boolean(poolMacro),
    };
  }

  async #targetFor(job: Job): Promise<Target> {
    const replayer = await buildReplayer(job);
    if (replayer.state !== 'ready')
      throw new InputError(
        `Cannot run C${job.sanitize ? ' under AddressSanitizer' : ''}: ${replayer.reason}.`,
      );
    const module = await this.#moduleFor(job);
    return { replayer: replayer.path, module, isSanitized: job.sanitize, isConfined: true };
  }

  /** The job with the pool that it is to run in, if the allocator lives in one. */
  async #withPool(job: Job): Promise<Job> {
    if (this.#interface.heap !== 'pool' || job.poolBytes !== undefined) return job;
    const pools = this.#pools.get(job.workload) ?? new Map<string, number>();
    const key = JSON.stringify(job.params);
    const poolBytes = pools.get(key) ?? (await this.#findPool(job));
    this.#pools.set(job.workload, pools.set(key, poolBytes));
    return { ...job, poolBytes };
  }

  async #findPool(job: Job): Promise<number> {
    const { signal } = this.#closing;
    const { workload, heapLimit = defaultHeapLimit(workload) } = job;
    const rough = { ...job, quick: true, silent: true, check: false, sanitize: false };
    let growsBeyond = false;
    const trial = (poolBytes: number): Promise<Failure | undefined> =>
      this.#validateLeniently({ ...rough, poolBytes }, signal).then(({ heapBytes }) => {
        growsBeyond ||= heapBytes > poolBytes;
        return undefined;
      }, failureIn);
    let search = await findSmallestPool(
      workload,
      { leastBytes: workload.peakBytes, mostBytes: heapLimit },
      trial,
    );
    // One that also calls sbrk or mmap may need a pool that is smaller than the payload.
    if (growsBeyond && !search.failure)
      search = await findSmallestPool(workload, { leastBytes: 1, mostBytes: search.poolBytes }, trial);
    const { poolBytes, failure, failureWhenFull } = search;
    signal.throwIfAborted();
    // Any other failure is worth seeing again, with the checks that the job asks for.
    if (failure?.kind === 'hung' && !job.sanitize) throw new InvalidRun(failure);
    if (failureWhenFull && ![...this.remarks].some((remark) => remark.startsWith('does not return NULL')))
      this.remarks.add(
        `does not return NULL when its pool is too small. On ${workload.name}, ${failureWhenFull.message}.`,
      );
    return poolBytes;
  }

  #hasCourseSegment({ heapLimit }: Job): boolean {
    const isSmall = this.#sources.toolchain.isWasm || this.#allowances.has('small segment');
    return this.#interface.heap === 'segment' && heapLimit === undefined && !isSmall;
  }

  #allowanceFor({ secondPass, kind }: Failure, job: Job): Allowance | undefined {
    const [usual, lenient] = RESTARTS[this.#interface.heap];
    if (secondPass)
      return this.#allowances.has('fresh start') || usual === lenient ? undefined : 'fresh start';
    return this.#hasCourseSegment(job) && kind !== 'compile' ? 'small segment' : undefined;
  }

  /** When an allowance does not help, the failure is the one without it. */
  async #validateLeniently(job: Job, closing: AbortSignal): Promise<Validation> {
    const { poolBytes } = job;
    closing.throwIfAborted();
    try {
      return { ...(await this.#inner.validate(job)), poolBytes };
    } catch (error) {
      const allowance = this.#allowanceFor(failureIn(error), job);
      if (!allowance) throw poolBytes ? new InvalidRun(inPool(failureIn(error), poolBytes)) : error;
      this.#allowances.add(allowance);
      const validation = await this.#validateLeniently({ ...job, silent: true }, closing).catch(() => {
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
    const { hasRealloc, hasCheck } = this.#interface;
    remarkOnEmulation(this.remarks, workload, { hasRealloc, hasAlignedAlloc: false });
    remarkOnNulls(this.remarks, workload);
    if (check && !hasCheck) this.remarks.add('has no checker for -c to call.');
    if (!this.#sources.toolchain.isWasm) return;
    this.remarks.add(
      "was compiled to wasm32 for its 32-bit pointers, so its speed is WebAssembly's, called from JavaScript.",
    );
    if (sanitize) this.remarks.add('cannot run under a sanitizer as WebAssembly.');
  }

  async #advise({ kind, secondPass }: Failure, job: Job): Promise<void> {
    const { course } = this.#interface;
    const { toolchain, undeclared } = this.#sources;
    if (secondPass && course)
      this.remarks.add(
        'keeps something from one init to the next. Its init function must set every global afresh.',
      );
    if (kind === 'bounds' && !course)
      this.remarks.add(
        "must take its blocks from the pool, sbrk or mmap. If it has an array of its own, name the macro that gives its size in the adapter's HEAPSMITH_POOL_MACRO.",
      );
    if (kind === 'alignment' && !course)
      this.remarks.add('can state a smaller alignment in its adapter, as in #define HEAPSMITH_ALIGNMENT 4.');
    if (kind === 'crashed' && undeclared)
      this.remarks.add(`calls ${undeclared} without its right declaration, and with -m32 such a call traps.`);
    if (toolchain.isWasm || kind === 'compile') return;
    if (kind === 'crashed' || course === 'CS:APP')
      this.remarks.add('was built with 64-bit pointers. If it was written for 32, add --cflags=-m32.');
    const mayHaveLine =
      !job.sanitize && ['crashed', 'hung', 'contents', 'overlap', 'bounds', 'check'].includes(kind);
    if (mayHaveLine && (await buildReplayer({ sanitize: true })).state === 'ready')
      this.remarks.add('can be run again with --sanitize, to find the line of C.');
  }
}
