import { join } from 'node:path';
import { DEFAULT_TIMEOUT_SECONDS, DEFAULT_WEIGHT } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { calibrate } from '../executor/calibration.js';
import type { Assignment, Executor } from '../executor/executor.js';
import { defaultThreads, LocalPool } from '../executor/local-pool.js';
import { storedForm } from '../journal/identity.js';
import { openQueue } from '../queue/on-demand.js';
import type { QueueOptions } from '../queue/queue-executor.js';
import type { StopReason } from '../study/run-trials.js';
import { OpenStudy } from '../study/study.js';
import { Finals, type FinalsResult } from './finals.js';
import { codeHash, sha256, workloadHash } from './fingerprint.js';
import { splitWorkloads } from './holdout.js';
import { decidingMeasure, isTimed, MEASURES } from './objective.js';
import { AllocatorSearch } from './search.js';
import { simplify } from './simplify.js';
import { StrategySpace } from './strategy-space.js';
import type { Tuning, TuningOptions } from './tuning.js';

const UNDECIDED: FinalsResult = {
  verdict: 'interrupted',
  winner: null,
  challenger: null,
  finalists: [],
  training: null,
  heldOut: null,
  notes: [],
};

function checkWorkloads({ workloads, holdout = [], heapLimit = Infinity }: TuningOptions): void {
  for (const { name, kinds, peakBytes } of [...workloads, ...holdout]) {
    if (kinds.length === 0) throw new InputError(`${name} has no ops.`);
    if (peakBytes > heapLimit)
      throw new InputError(`${name} needs ${peakBytes} bytes, more than the heap limit of ${heapLimit}.`);
  }
}

/** All that a trial's value depends on, in the words that a refusal will use. */
function contextOf({ rules, strategies, workloads }: Assignment): Record<string, unknown> {
  const contents = workloads.map((workload) => `${workloadHash(workload)} ${workload.scoring}`);
  return {
    strategy: strategies.map(({ label }) => label).join(),
    objective: rules.objective,
    weight: rules.weight,
    'heap limit': rules.heapLimit,
    'set of training traces': `${workloads.length} with hash ${sha256(contents.join()).slice(0, 16)}`,
    "strategy's code": strategies.map(({ strategy }) => codeHash(strategy)).join(),
  };
}

function openStudy(
  space: StrategySpace,
  assignment: Assignment,
  options: TuningOptions,
): { study: OpenStudy; journal: string } {
  const { seed, sampler, objective } = options;
  const directions = MEASURES[objective].map(() => 'maximize' as const);
  const context = contextOf(assignment);
  const hash = sha256(
    JSON.stringify([storedForm({ space: space.space, directions, context }), seed, sampler]),
  );
  const stem = String(context.strategy)
    .replace(/[^\w-]+/g, '+')
    .slice(0, 60);
  const journal =
    typeof options.journal === 'string'
      ? options.journal
      : join(options.journal.folder, `${stem}-${objective}-${hash.slice(0, 8)}.jsonl`);
  const study = new OpenStudy({
    space: space.space,
    direction: directions,
    startWith: space.starts,
    seed,
    sampler,
    journal,
    context,
  });
  return { study, journal };
}

async function openLocalPool(assignment: Assignment, options: TuningOptions): Promise<Executor> {
  options.onStage?.('Measuring the defaults');
  return new LocalPool(
    assignment,
    await calibrate(assignment, options.signal),
    options.threads ?? defaultThreads(),
  );
}

async function searchRemotely(
  search: AllocatorSearch,
  assignment: Assignment,
  options: QueueOptions,
): Promise<StopReason> {
  const executor = await openQueue(assignment, options);
  return search.run(executor).finally(() => executor.close());
}

/** Resolves to `fallback` when `work` fails after the signal has fired, or would start after it. */
async function unlessAborted<T>(
  signal: AbortSignal | undefined,
  fallback: T,
  work: () => Promise<T>,
): Promise<T> {
  return signal?.aborted
    ? fallback
    : work().catch((error: unknown) => (signal?.aborted ? fallback : Promise.reject(error)));
}

/** Searches strategies' parameters on traces, and checks the best against the defaults and on held-out traces. */
export async function tuneAllocator(options: TuningOptions): Promise<Tuning> {
  const { candidates, objective, seed, sampler, signal, heapLimit, queue, onNotice } = options;
  const { weight = DEFAULT_WEIGHT, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = options;
  checkWorkloads(options);
  const space = new StrategySpace(candidates);
  const { training, heldOut, notes } = splitWorkloads(options.workloads, options.holdout, seed);
  const assignment: Assignment = {
    rules: { objective, weight, heapLimit, timeoutSeconds },
    strategies: candidates.map(({ label, strategy }, index) => ({
      label,
      strategy,
      defaults: space.setupOf(space.starts[index]).params,
    })),
    workloads: training,
  };
  const { study, journal } = openStudy(space, assignment, options);
  let pool: Promise<Executor> | undefined;
  const localPool = (): Promise<Executor> => {
    pool ??= openLocalPool(assignment, options);
    return pool;
  };
  const closePool = async (): Promise<void> => (await pool?.catch(() => undefined))?.close();
  signal?.addEventListener('abort', closePool);
  try {
    options.onStart?.({
      training: training.length,
      heldOut: heldOut.length,
      journal,
      resumed: study.records.length,
    });
    const search = new AllocatorSearch(study, space, assignment, options);
    const stoppedBy = await unlessAborted<StopReason>(signal, 'aborted', async () =>
      !search.hasBudget
        ? 'trials'
        : queue
          ? searchRemotely(search, assignment, { ...queue, onNotice })
          : search.run(await localPool()),
    );
    const trials = study.trials.toSorted((a, b) => a.number - b.number);
    const starts = trials.filter(({ number }) => number < candidates.length);
    const defaults = search.ranked(starts)[0] ?? search.setupOf({ number: 0, params: space.starts[0] });
    const contest = new Finals({
      ...options,
      assignment,
      heldOut,
      defaults,
      simplify: async (setup) => simplify(setup, assignment, await localPool()),
    });
    const finals = await unlessAborted(signal, UNDECIDED, () => contest.decide(search.ranked(trials)));
    const measures = MEASURES[objective];
    return {
      version: 1,
      objective,
      measures,
      decidedBy: decidingMeasure(assignment.rules),
      seed,
      sampler,
      journal,
      stoppedBy,
      strategy: finals.winner?.strategy ?? null,
      params: finals.winner?.params ?? null,
      defaults,
      ...finals,
      notes: [...notes, ...finals.notes],
      front: study.front.map((trial) => ({ ...search.setupOf(trial), values: trial.values })),
      scores: isTimed(assignment.rules) ? search.scores(trials) : [],
      importance: Object.fromEntries(measures.map((measure, index) => [measure, study.importance(index)])),
      space: space.space,
      trials,
    };
  } finally {
    study.close();
    signal?.removeEventListener('abort', closePool);
    await closePool();
  }
}
