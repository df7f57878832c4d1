import {
  type AnyWorkload,
  failureIn,
  isCommand,
  type NamedContender,
  openRunner,
  type Runner,
  runTrial,
  type TrialRun,
  warmUpForTrials,
  watched,
} from '@heapsmith/driver/internal';
import { allows } from '@heapsmith/heap-core/internal';
import { outOfAddressSpace } from '@heapsmith/system/internal';
import { isHopeless } from '../allocator/pruning.js';
import type { Calibration } from './calibration.js';
import type { Assignment, Outcome, TrialJob } from './executor.js';

/** A place for one trial at a time. It keeps a warm runner for each contender. */
export class Slot {
  readonly #assignment: Assignment;
  readonly #anchors: Calibration['anchors'];
  readonly #closing: AbortSignal;
  readonly #runners: Map<string, Runner<AnyWorkload>> = new Map();

  constructor(assignment: Assignment, { anchors }: Calibration, closing: AbortSignal) {
    this.#assignment = assignment;
    this.#anchors = anchors;
    this.#closing = closing;
  }

  async run(job: TrialJob): Promise<Outcome> {
    const contender = this.#assignment.contenders.find(({ label }) => label === job.strategy);
    // A job from a queue could hold anything, and parameters become source code and environment variables.
    const { space = {} } = contender?.strategy ?? {};
    const isSound = Object.entries(job.params).every(
      ([name, value]) => Object.hasOwn(space, name) && allows(space[name], value),
    );
    if (!contender || !isSound)
      return { state: 'failed', reason: 'its parameters are not those of the study' };
    const runner = await this.#runnerFor(contender);
    const seconds = (job.timeLimitMs ?? Infinity) / 1000;
    let isLate = false;
    const giveUp = (): void => {
      isLate = true;
      void runner.close();
    };
    const outcome = await watched(
      this.#measure(runner, job, () => isLate),
      { seconds, giveUp },
    ).catch((error: unknown) => {
      if (isLate || this.#closing.aborted) return undefined;
      throw error;
    });
    if (outcome && !isLate && !this.#closing.aborted) return outcome;
    // A step that was under way may have started another thread.
    await runner.close();
    await this.close();
    this.#closing.throwIfAborted();
    return { state: 'failed', reason: `timed out after ${Number(seconds.toFixed(1))} s` };
  }

  async close(): Promise<void> {
    await Promise.all([...this.#runners.keys()].map((label) => this.#drop(label)));
  }

  async #runnerFor({ label, strategy, params }: NamedContender): Promise<Runner<AnyWorkload>> {
    this.#closing.throwIfAborted();
    const { rules, workloads } = this.#assignment;
    const known = this.#runners.get(label);
    if (known) return known;
    const runner = openRunner(strategy, workloads.some(isCommand));
    this.#runners.set(label, runner);
    const timed = workloads.filter((_, index) => this.#anchors.get(label)?.[index].ratio);
    await warmUpForTrials(
      runner,
      timed.map((workload) => ({ ...rules, workload, params })),
    );
    return runner;
  }

  async #measure(
    runner: Runner<AnyWorkload>,
    { strategy, params, bar }: TrialJob,
    isLate: () => boolean,
  ): Promise<Outcome> {
    const { rules, workloads } = this.#assignment;
    const startedAt = performance.now();
    const runs: TrialRun[] = [];
    for (const [index, workload] of workloads.entries()) {
      if (isLate() || this.#closing.aborted || (bar && isHopeless(rules, workloads, runs, bar))) break;
      try {
        runs.push(
          await runTrial(runner, { ...rules, workload, params }, this.#anchors.get(strategy)?.[index]),
        );
      } catch (error) {
        const refusal = outOfAddressSpace(error);
        if (refusal) throw refusal;
        const { kind, message } = failureIn(error);
        // Its thread is gone, and the next one needs warming up.
        if (kind === 'hung' || kind === 'exited') await this.#drop(strategy);
        return { state: 'failed', reason: `${workload.name}: ${message}` };
      }
    }
    const state = runs.length < workloads.length ? 'pruned' : 'complete';
    return { state, runs, elapsedMs: performance.now() - startedAt };
  }

  async #drop(label: string): Promise<void> {
    await this.#runners.get(label)?.close();
    this.#runners.delete(label);
  }
}
