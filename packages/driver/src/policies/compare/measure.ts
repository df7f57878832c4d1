import { availableParallelism } from 'node:os';
import { InputError } from '@heapsmith/heap-core';
import { outOfAddressSpace } from '@heapsmith/system';
import { alternate } from '../../rounds/alternate.js';
import type { Machine } from '../../rounds/machine.js';
import { DEFAULT_TIMEOUT_SECONDS, watched } from '../../rounds/watchdog.js';
import { findLongestCall, type LongestCall } from '../../runners/longest-call.js';
import { pinTogether } from '../../runners/process/process-timer.js';
import type { Job, Timer, Validation } from '../../runners/runner.js';
import { warmUp } from '../../runners/warm-up.js';
import { type Failure, failureIn, InvalidRun } from '../../verdict/failure.js';
import { type Sample, valuesOf } from '../../verdict/ratio.js';
import { median } from '../../verdict/statistics.js';
import { type AnyWorkload, isCommand } from '../../workloads/workload.js';
import { isLarge, type OpenContender } from './contenders.js';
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

interface StepOptions extends MeasureOptions, Pick<Job, 'silent'> {
  /** Whether a C allocator has only so long for a whole workload. */
  readonly limitsTime: boolean;
}

/** How many contenders of a large comparison have a process or a thread at one time. */
const GROUP_SIZE = 4;
/** Among several C allocators, one that is slow without ever hanging gets this many timeouts for a workload. */
const TIMEOUTS_TO_VALIDATE = 24;
const BEFORE_THE_ROUNDS = -1;
const SAMPLE_MS = 4;
/** The longest call is not sought in a run whose passes are slower than this. */
const SLOWEST_PASS_SECONDS = 5;
const PROGRESS_MS = 200;
/** Once a contender has hung it is invalid anyway, so later hangs are not waited out in full. */
const TIMEOUT_AFTER_HANG_SECONDS = 0.5;
/** A timed pass shows progress less often than at each call, so it also gets this many validated passes' time. */
const PASS_ALLOWANCE = 2;

/** Maps `items`, by default as many at once as there are cores. It throws only when all that have begun have ended. */
export async function inParallel<T, R>(
  items: readonly T[],
  step: (item: T) => Promise<R>,
  width: number = availableParallelism(),
): Promise<R[]> {
  const waiting = items.entries();
  const results: R[] = [];
  const errors = new Map<number, unknown>();
  async function work(): Promise<void> {
    for (const [index, item] of waiting) {
      if (errors.size > 0) return;
      try {
        results[index] = await step(item);
      } catch (error) {
        errors.set(index, error);
      }
    }
  }
  await Promise.all(Array.from({ length: width }, work));
  if (errors.size > 0) throw errors.get(Math.min(...errors.keys()));
  return results;
}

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

async function release(run: Run): Promise<void> {
  await Promise.all([run.timer?.close(), run.contender.runner.close()]);
  run.timer = undefined;
}

/** The steps that take some contenders through one workload. The baseline may have been through them before. */
class Measurement {
  readonly runs: readonly Run[];
  readonly #workload: AnyWorkload;
  readonly #options: StepOptions;

  constructor(runs: readonly Run[], workload: AnyWorkload, options: StepOptions) {
    this.runs = runs;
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
      if (run.validation || (contender.isHidden && !isCommand(workload))) return;
      const start = performance.now();
      running.add(contender);
      run.validation = await this.#validateInTime(run).finally(() => running.delete(contender));
      run.validationSeconds = (performance.now() - start) / 1000;
    }).finally(() => clearInterval(ticker));
  }

  async warmUp(): Promise<void> {
    const workload = this.#workload;
    this.#options.onProgress?.('warming up');
    await this.#forEach(async (run) => {
      if (run.timer) return;
      run.timer = await run.contender.runner.openTimer(this.#jobOf(run), run.validation);
      const onlySample = isCommand(workload)
        ? undefined
        : await warmUp(run.timer, workload, this.#options.machine);
      if (onlySample !== undefined) run.samples = [{ round: BEFORE_THE_ROUNDS, value: onlySample }];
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

  async #validateInTime(run: Run): Promise<Validation> {
    const { runner, kind } = run.contender;
    const { limitsTime, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = this.#options;
    const seconds =
      limitsTime && kind === 'c' && !isCommand(this.#workload)
        ? TIMEOUTS_TO_VALIDATE * timeoutSeconds
        : Number.POSITIVE_INFINITY;
    let lateness: InvalidRun | undefined;
    function giveUp(): void {
      const message = `it was still at op ${runner.op + 1} after ${Number(seconds.toFixed(1))} s. Raise --timeout to give it longer`;
      lateness = new InvalidRun({ kind: 'hung', message });
      void runner.close();
    }
    return watched(runner.validate(this.#jobOf(run)), { seconds, giveUp }).catch((error: unknown) => {
      throw lateness ?? error;
    });
  }

  /** One run at a time, since they are pinned to one core. */
  async #findLongestCalls(): Promise<void> {
    const workload = this.#workload;
    if (isCommand(workload)) return;
    this.#options.onProgress?.('timing single calls');
    for (const run of this.runs) {
      this.#options.signal?.throwIfAborted();
      const { contender, timer, samples } = run;
      if (
        run.longestCall ||
        contender.isHidden ||
        workload.kinds.length / samples[0]?.value > SLOWEST_PASS_SECONDS
      )
        continue;
      run.longestCall = await attempt(run, () => findLongestCall(workload, async () => timer?.timeCalls?.()));
    }
  }

  #jobOf({ contender: { params, timeoutSeconds }, validationSeconds = 0 }: Run): Job<AnyWorkload> {
    const { heapLimit, check, sanitize, writes, silent } = this.#options;
    const patience = timeoutSeconds + PASS_ALLOWANCE * validationSeconds;
    return {
      workload: this.#workload,
      params,
      heapLimit,
      check,
      sanitize,
      writes,
      silent,
      timeoutSeconds: patience,
    };
  }

  async #forEach(step: (run: Run) => Promise<void>, runs: readonly Run[] = this.runs): Promise<void> {
    // Two copies of a program could write the same files.
    const width = isCommand(this.#workload) ? 1 : undefined;
    await inParallel(
      runs,
      async (run) => {
        this.#options.signal?.throwIfAborted();
        await attempt(run, () => step(run));
      },
      width,
    );
  }
}

/**
 * Takes out the machine's drift between two groups: each sample is scaled by how the baseline did in that round of the
 * first group, over how it did in this one. Ratios to the baseline stay as they were measured.
 */
function scaled(samples: readonly Sample[], own: readonly Sample[], first: readonly Sample[]): Sample[] {
  const rateIn = (baseline: readonly Sample[], round: number): number =>
    baseline.find((sample) => sample.round === round)?.value ?? median(valuesOf(baseline));
  return samples.map(({ round, value }) => ({
    round,
    value: (value * rateIn(first, round)) / rateIn(own, round),
  }));
}

/** Validates and times all the contenders on one workload. */
export async function measure(
  contenders: readonly OpenContender[],
  workload: AnyWorkload,
  options: MeasureOptions,
): Promise<{ runs: readonly Run[]; busy: boolean }> {
  const runs = contenders.map((contender): Run => ({ contender, samples: [], heapSamples: [] }));
  const baseline = runs.find(({ contender }) => contender.isBaseline);
  const others = runs.filter((run) => run !== baseline);
  const isGrouped = isLarge(contenders) && !isCommand(workload);
  const groups = isGrouped
    ? Array.from({ length: Math.ceil(others.length / GROUP_SIZE) }, (_, at) =>
        others.slice(at * GROUP_SIZE, (at + 1) * GROUP_SIZE),
      )
    : [others];
  const limitsTime = contenders.filter(({ kind }) => kind === 'c').length > 1 && !options.check;
  let first: Sample[] = [];
  let busyCount = 0;
  try {
    for (const [index, group] of groups.entries()) {
      const onProgress = (text: string): void =>
        options.onProgress?.(isGrouped ? `group ${index + 1} of ${groups.length}: ${text}` : text);
      if (baseline && baseline.samples[0]?.round !== BEFORE_THE_ROUNDS) baseline.samples = [];
      const members = runs.filter((run) => run === baseline || group.includes(run));
      const measurement = new Measurement(members, workload, {
        ...options,
        onProgress,
        limitsTime,
        silent: isGrouped,
      });
      await measurement.validate();
      await measurement.warmUp();
      if (await measurement.time()) busyCount++;
      const own = baseline && !baseline.failure ? baseline.samples : [];
      if (first.length === 0) first = own;
      else if (own.length > 0) for (const run of group) run.samples = scaled(run.samples, own, first);
      if (isGrouped) await Promise.all(group.map(release));
    }
  } finally {
    await Promise.all(runs.map(({ timer }) => timer?.close()));
  }
  if (baseline) baseline.samples = first;
  return { runs, busy: busyCount > groups.length / 2 };
}
