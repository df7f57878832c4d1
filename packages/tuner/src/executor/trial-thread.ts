// What each thread of the local pool runs.
import { isDeepStrictEqual } from 'node:util';
import { parentPort } from 'node:worker_threads';
import { Evaluator, type Failure, loadStrategy, newProgress } from '@heapsmith/driver/internal';
import type { Params } from '@heapsmith/heap-core';
import { workerData } from 'piscina';
import { isTimed, type Run } from '../allocator/objective.js';
import { isHopeless } from '../allocator/pruning.js';
import type { Calibration } from './calibration.js';
import type { AssignedStrategy, Assignment, Job, Outcome } from './executor.js';

export interface ThreadData extends Assignment, Pick<Calibration, 'anchors'> {}

export interface Task extends Job {
  readonly id: number;
}

/** Sent as a task starts: the words that change while it makes progress. */
export interface Started {
  readonly id: number;
  readonly progress: Int32Array;
}

/** Trials verify this many bytes at each end of a block. Finalists have every byte verified. */
const EDGE_BYTES = 8;
const SAMPLE_MS = 0.5;
const PAIRS = 2;
/** A trial that seems this many times as fast as the defaults gets more pairs, as a false best misleads the search. */
const SUSPECT_GAIN = 1.5;
const SUSPECT_PAIRS = 4;
/** A pass this long is steady enough to time once. */
const LONG_PASS_MS = 40;
const WARM_UP_MS = 400;

const { rules, strategies, workloads, anchors }: ThreadData = workerData;
const progress: Int32Array = newProgress();

/** Measures one strategy's configurations. */
class Bench {
  readonly #evaluator: Evaluator;
  readonly #assigned: AssignedStrategy;

  constructor(evaluator: Evaluator, assigned: AssignedStrategy) {
    this.#evaluator = evaluator;
    this.#assigned = assigned;
  }

  /**
   * Throughput over libc's. The defaults' ratio to libc is known, so timing them in turn with the trial cancels
   * the machine's drift and the state of this thread's compiled code.
   */
  #throughputRatio(index: number, params: Params): number | Failure {
    const { label, defaults } = this.#assigned;
    const { ratio = 0, baselineOpsPerSec = 1 } = anchors.get(label)?.[index] ?? {};
    if (ratio > 0 && isDeepStrictEqual(params, defaults)) return ratio;
    const workload = workloads[index];
    // The best sample of each: a busy machine only ever makes one slower.
    let own = 0;
    let reference = 0;
    const isSuspect = (): boolean => ratio > 0 && own / reference > SUSPECT_GAIN * ratio;
    for (let pair = 0; pair < (isSuspect() ? SUSPECT_PAIRS : PAIRS); pair++) {
      const timing = this.#evaluator.time(workload, params, SAMPLE_MS);
      if (!timing.valid) return timing.failure;
      const anchor = ratio > 0 ? this.#evaluator.time(workload, defaults, SAMPLE_MS) : undefined;
      own = Math.max(own, timing.opsPerSec);
      reference = Math.max(reference, anchor?.valid ? anchor.opsPerSec / ratio : baselineOpsPerSec);
      if ((1000 * workload.kinds.length) / own > LONG_PASS_MS) break;
    }
    return own / reference;
  }

  /** Without this, a thread's first trial would be timed while its code is being compiled. */
  warmUp(): void {
    const { defaults } = this.#assigned;
    const deadline = performance.now() + WARM_UP_MS;
    for (let run = 0; run < 4 * workloads.length && performance.now() < deadline; run++) {
      const workload = workloads[run % workloads.length];
      if (!anchors.get(this.#assigned.label)?.[run % workloads.length].ratio) continue;
      this.#evaluator.validate(workload, defaults);
      this.#evaluator.time(workload, defaults, SAMPLE_MS);
    }
  }

  measure(index: number, { params }: Job): Run | Failure {
    const validation = this.#evaluator.validate(workloads[index], params);
    if (!validation.valid) return validation.failure;
    const ratio = isTimed(rules) ? this.#throughputRatio(index, params) : 1;
    return typeof ratio === 'number' ? [validation.utilization, ratio] : ratio;
  }
}

const benches: Map<string, Bench> = new Map();

async function benchFor(label: string): Promise<Bench> {
  const known = benches.get(label);
  if (known) return known;
  const assigned = strategies.find((each) => each.label === label);
  if (!assigned) throw new Error(`the study has no strategy ${label}`);
  const options = { heapLimit: rules.heapLimit, edgeBytes: EDGE_BYTES, progress };
  const bench = new Bench(new Evaluator(await loadStrategy(assigned.strategy), options), assigned);
  bench.warmUp();
  benches.set(label, bench);
  return bench;
}

// What a strategy prints must not end up in the results.
process.stdout.write = process.stderr.write.bind(process.stderr);

export default async function runTrial(task: Task): Promise<Outcome> {
  parentPort?.postMessage({ id: task.id, progress } satisfies Started);
  const startedAt = performance.now();
  const bench = await benchFor(task.strategy);
  const runs: Run[] = [];
  while (runs.length < workloads.length && !(task.bar && isHopeless(rules, workloads, runs, task.bar))) {
    const run = bench.measure(runs.length, task);
    if ('message' in run)
      return { state: 'failed', reason: `${workloads[runs.length].name}: ${run.message}` };
    runs.push(run);
  }
  return {
    state: runs.length < workloads.length ? 'pruned' : 'complete',
    runs,
    elapsedMs: performance.now() - startedAt,
  };
}
