import { allows } from '@heapsmith/heap-core/internal';
import { outOfAddressSpace } from '@heapsmith/system';
import type { NamedContender } from '../../contenders/contender.js';
import { openRunner } from '../../contenders/kinds.js';
import { watched } from '../../rounds/watchdog.js';
import type { Runner } from '../../runners/runner.js';
import { failureIn } from '../../verdict/failure.js';
import { type AnyWorkload, isCommand } from '../../workloads/workload.js';
import type { Calibration, Trial, TrialOutcome, TrialPlan } from './plan.js';
import { runTrial, type TrialRun, warmUpForTrials } from './trial.js';

/** A place for one trial at a time. It keeps a warm runner for each contender. */
export class Slot {
  readonly #plan: TrialPlan;
  readonly #anchors: Calibration['anchors'];
  readonly #closing: AbortSignal;
  readonly #runners: Map<string, Runner<AnyWorkload>> = new Map();

  constructor(plan: TrialPlan, { anchors }: Calibration, closing: AbortSignal) {
    this.#plan = plan;
    this.#anchors = anchors;
    this.#closing = closing;
  }

  async run(trial: Trial): Promise<TrialOutcome> {
    const contender = this.#plan.contenders.find(({ label }) => label === trial.strategy);
    // A trial from a queue could hold anything, and parameters become source code and environment variables.
    const { space = {} } = contender?.strategy ?? {};
    const isSound = Object.entries(trial.params).every(
      ([name, value]) => Object.hasOwn(space, name) && allows(space[name], value),
    );
    if (!contender || !isSound)
      return { state: 'failed', reason: 'its parameters are not those of the study' };
    const runner = await this.#runnerFor(contender);
    const seconds = (trial.timeLimitMs ?? Infinity) / 1000;
    let isLate = false;
    const giveUp = (): void => {
      isLate = true;
      void runner.close();
    };
    const outcome = await watched(
      this.#measure(runner, trial, () => isLate),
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
    const { limits, workloads } = this.#plan;
    const known = this.#runners.get(label);
    if (known) return known;
    const runner = openRunner(strategy, workloads.some(isCommand));
    this.#runners.set(label, runner);
    const timed = workloads.filter((_, index) => this.#anchors.get(label)?.[index].ratio);
    await warmUpForTrials(
      runner,
      timed.map((workload) => ({ ...limits, workload, params })),
    );
    return runner;
  }

  async #measure(
    runner: Runner<AnyWorkload>,
    { strategy, params, isHopeless }: Trial,
    isLate: () => boolean,
  ): Promise<TrialOutcome> {
    const { limits, workloads } = this.#plan;
    const startedAt = performance.now();
    const runs: TrialRun[] = [];
    for (const [index, workload] of workloads.entries()) {
      if (isLate() || this.#closing.aborted || isHopeless(runs)) break;
      try {
        runs.push(
          await runTrial(runner, { ...limits, workload, params }, this.#anchors.get(strategy)?.[index]),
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
