import { availableParallelism } from 'node:os';
import { InputError } from '@heapsmith/heap-core';
import { outOfAddressSpace } from '@heapsmith/system';
import { alternate } from '../../rounds/alternate.js';
import type { Machine } from '../../rounds/machine.js';
import { findLongestCall, type LongestCall } from '../../runners/longest-call.js';
import { pinTogether } from '../../runners/process/pin.js';
import type { Job, Timer, Validation } from '../../runners/runner.js';
import { warmUp } from '../../runners/warm-up.js';
import { type Failure, failureIn } from '../../verdict/failure.js';
import type { Sample } from '../../verdict/ratio.js';
import { type AnyWorkload, isCommand } from '../../workloads/workload.js';
import type { OpenContender } from './contenders.js';
import type { CompareOptions } from './types.js';

/** What one contender did on one workload. */
export interface Run {
  readonly contender: OpenContender;
  validation?: Validation;
  validationSeconds?: number;
  timer?: Timer;
  /** Ops a second. */
  samples: Sample[];
  /** For a command, the peak memory of each sample. */
  readonly heapSamples: Sample[];
  longestCall?: LongestCall;
  failure?: Failure;
}

export interface MeasureOptions extends Omit<CompareOptions, 'contenders' | 'workloads'> {
  readonly rounds: number;
  readonly machine: Machine;
}

const SAMPLE_MS = 4;
/** The longest call is not sought in a run whose passes are slower than this. */
const SLOWEST_PASS_SECONDS = 5;
const PROGRESS_MS = 200;
/** Once a contender has hung it is invalid anyway, so later hangs are not waited out in full. */
const TIMEOUT_AFTER_HANG_SECONDS = 0.5;
/** A timed pass shows progress less often than at each call, so it also gets this many validated passes' time. */
const PASS_ALLOWANCE = 2;

/** Takes one step in a run that is still valid. A failure takes that run out, and no other. */
async function attempt<T>(run: Run, step: () => Promise<T> | undefined): Promise<T | undefined> {
  if (run.failure) return undefined;
  try {
    return await step();
  } catch (error) {
    const { contender } = run;
    run.failure = failureIn(error);
    const refusal =
      run.failure.kind === 'params' ? new InputError(run.failure.message) : outOfAddressSpace(error);
    if (refusal) throw refusal;
    if (run.failure.kind === 'hung')
      contender.timeoutSeconds = Math.min(contender.timeoutSeconds, TIMEOUT_AFTER_HANG_SECONDS);
    return undefined;
  }
}

/** The steps that take all the contenders through one workload. */
class Measurement {
  readonly runs: readonly Run[];
  readonly #workload: AnyWorkload;
  readonly #options: MeasureOptions;

  constructor(contenders: readonly OpenContender[], workload: AnyWorkload, options: MeasureOptions) {
    this.runs = contenders.map((contender) => ({ contender, samples: [], heapSamples: [] }));
    this.#workload = workload;
    this.#options = options;
  }

  async validate(): Promise<void> {
    const workload = this.#workload;
    const running = new Set<OpenContender>();
    const describe = ({ label, runner }: OpenContender): string =>
      isCommand(workload)
        ? label
        : `${label} ${Math.floor((100 * Math.max(runner.op, 0)) / workload.kinds.length)}%`;
    const tell = (): void =>
      this.#options.onProgress?.(`validating ${[...running].map(describe).join(', ')}`);
    const ticker = setInterval(tell, PROGRESS_MS);
    tell();
    await this.#forEach(async (run) => {
      const { contender } = run;
      if (contender.isHidden && !isCommand(workload)) return;
      const start = performance.now();
      running.add(contender);
      run.validation = await contender.runner
        .validate(this.#jobOf(run))
        .finally(() => running.delete(contender));
      run.validationSeconds = (performance.now() - start) / 1000;
    }).finally(() => clearInterval(ticker));
  }

  async warmUp(): Promise<void> {
    const workload = this.#workload;
    this.#options.onProgress?.('warming up');
    await this.#forEach(async (run) => {
      run.timer = await run.contender.runner.openTimer(this.#jobOf(run), run.validation);
      const onlySample = isCommand(workload)
        ? undefined
        : await warmUp(run.timer, workload, this.#options.machine);
      if (onlySample !== undefined) run.samples = [{ round: -1, value: onlySample }];
    });
  }

  /** Returns whether the machine was busy. */
  async time(): Promise<boolean> {
    const { rounds, onProgress } = this.#options;
    const warm = this.runs.filter(
      (run): run is Run & { timer: Timer } => !run.failure && run.samples.length === 0,
    );
    if (this.runs.every(({ failure, contender }) => failure || contender.isHidden)) return false;
    await pinTogether(warm.map(({ timer }) => timer));
    let childMs = 0;
    const { samples, busy } = await alternate(warm, {
      ...this.#options,
      sample: async (run, round) => {
        onProgress?.(`timing, round ${round + 1} of ${rounds}`);
        const rate = await attempt(run, () => run.timer.sample(SAMPLE_MS));
        const { usage } = run.timer;
        if (usage) run.heapSamples.push({ round, value: usage.heapBytes });
        childMs += usage?.cpuMs ?? 0;
        return rate;
      },
      maySitOut: ({ contender }) => !contender.isBaseline && !isCommand(this.#workload),
      childMs: () => childMs,
    });
    for (const [index, run] of warm.entries()) run.samples = samples[index];
    await this.#findLongestCalls();
    onProgress?.('validating again');
    await this.#forEach(async ({ timer, validation }) => validation && timer?.finish?.(), warm);
    return busy;
  }

  /** One run at a time, since they are pinned to one core. */
  async #findLongestCalls(): Promise<void> {
    const workload = this.#workload;
    if (isCommand(workload)) return;
    this.#options.onProgress?.('timing single calls');
    for (const run of this.runs) {
      this.#options.signal?.throwIfAborted();
      const { contender, timer, samples } = run;
      if (contender.isHidden || workload.kinds.length / samples[0]?.value > SLOWEST_PASS_SECONDS) continue;
      run.longestCall = await attempt(run, () => findLongestCall(workload, async () => timer?.timeCalls?.()));
    }
  }

  #jobOf({ contender: { params, timeoutSeconds }, validationSeconds = 0 }: Run): Job<AnyWorkload> {
    const { heapLimit, check, sanitize, writes } = this.#options;
    const patience = timeoutSeconds + PASS_ALLOWANCE * validationSeconds;
    return { workload: this.#workload, params, heapLimit, check, sanitize, writes, timeoutSeconds: patience };
  }

  /** As many at once as there are cores. It throws only when all have ended. */
  async #forEach(step: (run: Run) => Promise<void>, runs: readonly Run[] = this.runs): Promise<void> {
    const waiting = runs.values();
    const work = async (): Promise<void> => {
      for (const run of waiting) {
        this.#options.signal?.throwIfAborted();
        await attempt(run, () => step(run));
      }
    };
    // Two copies of a program could write the same files.
    const length = isCommand(this.#workload) ? 1 : availableParallelism();
    for (const outcome of await Promise.allSettled(Array.from({ length }, work))) {
      if (outcome.status === 'rejected') throw outcome.reason;
    }
  }
}

/** Validates and times all the contenders on one workload. */
export async function measure(
  contenders: readonly OpenContender[],
  workload: AnyWorkload,
  options: MeasureOptions,
): Promise<{ runs: readonly Run[]; busy: boolean }> {
  const measurement = new Measurement(contenders, workload, options);
  try {
    await measurement.validate();
    await measurement.warmUp();
    return { runs: measurement.runs, busy: await measurement.time() };
  } finally {
    await Promise.all(measurement.runs.map(({ timer }) => timer?.close()));
  }
}
