import { atHeapLimit, InvalidRun, inSecondPass } from '../../verdict/failure.js';
import { settlingSeconds } from '../../workloads/workload.js';
import { remarkOnEmulation } from '../emulated.js';
import { mapHeap, measureSizes, type ReplaySetup } from '../heap-map/replays.js';
import { Printout } from '../printout.js';
import {
  type HeapMapper,
  type Job,
  QUICK_EDGE_BYTES,
  type Runner,
  SECOND_LOOK_EDGE_BYTES,
  type Timer,
  type Validation,
} from '../runner.js';
import { playback } from './playback.js';
import { ProcessTimer } from './process-timer.js';
import { type Greeting, locate, Replayer, type ReplayerOptions, Request, type Target } from './replayer.js';

const EVERY_BYTE: number = 2 ** 31 - 1;
/** Where the system puts a library's mappings moves its footprint by a few pages. */
const FOOTPRINT_MARGIN_BYTES = 16_384;

/** Runs a native allocator in the replayer, with a new process for each task. */
export class ProcessRunner implements Runner {
  readonly remarks: Set<string> = new Set();
  readonly mapper: HeapMapper | undefined;
  readonly #targetFor: (job: Job) => Promise<Target>;
  readonly #printout: Printout = new Printout();
  #replayer: Replayer | undefined;
  #lastOp: number = -1;

  constructor(targetFor: (job: Job) => Promise<Target>, { isSimulated }: { readonly isSimulated: boolean }) {
    this.#targetFor = targetFor;
    if (!isSimulated) return;
    this.mapper = {
      walks: false,
      sizes: async (job, stops) => measureSizes(await this.#logged(job), stops),
      map: async (job, request) => mapHeap(await this.#logged(job), request),
    };
  }

  get op(): number {
    return this.#replayer?.position.op ?? this.#lastOp;
  }

  async validate(job: Job): Promise<Validation> {
    const { workload, check = false, quick, silent } = job;
    const target = await this.#targetFor(job);
    const onPrint = (text: string): void => this.#printout.add(text, !silent);
    let isFirstOver = false;
    const [heapBytes, checked] = await this.#inProcess(
      target,
      job,
      { onPrint },
      async (request, greeting) => {
        remarkOnEmulation(this.remarks, workload, greeting);
        const first = await request([Request.Validate, quick ? QUICK_EDGE_BYTES : EVERY_BYTE, Number(check)]);
        isFirstOver = true;
        if (target.module) await request([Request.Validate, SECOND_LOOK_EDGE_BYTES]);
        return first;
      },
    ).catch((error: unknown) => {
      throw isFirstOver && error instanceof InvalidRun ? new InvalidRun(inSecondPass(error.failure)) : error;
    });
    return target.module ? { heapBytes, checked: checked === 1 } : this.#footprint(target, job);
  }

  async openTimer(job: Job): Promise<Timer> {
    return new ProcessTimer(await this.#targetFor({ ...job, sanitize: false }), job, this.remarks);
  }

  async close(): Promise<void> {
    await this.#replayer?.close();
  }

  async #footprint(target: Target, job: Job): Promise<Validation> {
    const smallPages = { ...target, env: { ...target.env, HEAPSMITH_SMALL_PAGES: '1' } };
    const [growth] = await this.#inProcess(smallPages, job, {}, (request) => request([Request.Footprint]));
    // Pages that were resident before the pass can hold some of the payload.
    const heapBytes = growth < 0 ? 0 : Math.max(growth, job.workload.peakBytes);
    return { heapBytes, heapMargin: FOOTPRINT_MARGIN_BYTES, checked: false };
  }

  async #logged(job: Job): Promise<ReplaySetup> {
    const target = await this.#targetFor({ ...job, sanitize: false });
    return this.#inProcess(target, job, { logs: true }, async (request) => {
      const [lo] = await request([Request.Log]);
      return playback(job.workload, (this.#replayer as Replayer).log(job.workload.kinds.length), lo);
    });
  }

  async #inProcess<T>(
    target: Target,
    { workload, timeoutSeconds }: Job,
    options: ReplayerOptions,
    work: (
      request: (words: Parameters<Replayer['request']>[0]) => Promise<number[]>,
      greeting: Greeting,
    ) => Promise<T>,
  ): Promise<T> {
    const replayer = new Replayer(target, { ...options, workload });
    const seconds = timeoutSeconds + settlingSeconds(workload);
    this.#replayer = replayer;
    this.#printout.forget();
    try {
      return await work((words) => replayer.request(words, seconds), await replayer.greeting());
    } catch (error) {
      const { position } = replayer;
      const failure = locate(error, workload, position);
      // Its last words may still be on their way.
      await replayer.end();
      const quoted = this.#printout.quotedIn(failure);
      throw new InvalidRun(
        target.module && position.hasReachedLimit ? atHeapLimit(quoted, target.module.heapLimit) : quoted,
      );
    } finally {
      this.#lastOp = replayer.position.op;
      this.#replayer = undefined;
      await replayer.close();
    }
  }
}
