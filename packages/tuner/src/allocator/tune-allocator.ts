import { changeNothing, isCommand, type NamedContender, settleOptions } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { checkOptions } from '@heapsmith/heap-core/internal';
import type { Assignment, Executor } from '../executor/executor.js';
import { openLocalPool } from '../executor/executor.js';
import { openQueue } from '../queue/on-demand.js';
import type { QueueOptions } from '../queue/queue-executor.js';
import type { StopReason } from '../study/run-trials.js';
import { asItIs, changesIn, useOf } from './changes.js';
import { atItsStart, ContenderSpace } from './contender-space.js';
import { Finals, type FinalsResult } from './finals.js';
import { splitWorkloads } from './holdout.js';
import { decidingMeasure, isTimed, MEASURES, objectiveNames } from './objective.js';
import { openStudy } from './open-study.js';
import { AllocatorSearch } from './search.js';
import { simplify } from './simplify.js';
import { suggestionsFor } from './suggestions.js';
import type { TrialConfig, Tuning, TuningOptions } from './tuning.js';

const UNCAPPED_NOTE = "Here the index counts all of the speed, and not only that up to libc's.";

const UNDECIDED: FinalsResult = {
  verdict: 'interrupted',
  winner: null,
  challenger: null,
  finalists: [],
  training: null,
  heldOut: null,
  busy: false,
  notes: [],
};

const OPTIONS: Record<keyof TuningOptions, true> = {
  contenders: true,
  workloads: true,
  holdout: true,
  objective: true,
  weight: true,
  heapLimit: true,
  trials: true,
  timeLimitMs: true,
  trialTimeoutMs: true,
  timeoutSeconds: true,
  seed: true,
  sampler: true,
  retryFailed: true,
  journal: true,
  threads: true,
  queue: true,
  signal: true,
  onStart: true,
  onTrial: true,
  onStage: true,
  onNotice: true,
};

function checkRequest(options: TuningOptions): void {
  checkOptions('tuneAllocator', options, Object.keys(OPTIONS));
  const { contenders, objective = 'index', trials = 1, queue, journal } = options;
  checkOptions('queue', queue, ['url', 'patienceMs']);
  if (typeof journal === 'object') checkOptions('journal', journal, ['folder']);
  if (!objectiveNames.includes(objective))
    throw new InputError(`objective must be one of ${objectiveNames.join(', ')}, not ${objective}.`);
  if (!(Number.isInteger(trials) && trials > 0))
    throw new InputError(`trials must be a whole number from 1, not ${trials}.`);
  for (const contender of contenders) {
    checkOptions('A contender', contender, ['strategy', 'params', 'label', 'ranges']);
    const { strategy } = contender;
    if (strategy.loadFailure)
      throw new InputError(`${strategy.name} cannot be loaded: ${strategy.loadFailure.message}`);
  }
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

/** Searches allocators' parameters, and checks the best against the defaults and on held-out traces. */
export async function tuneAllocator(options: TuningOptions): Promise<Tuning> {
  checkRequest(options);
  const { objective = 'index', seed = 0, sampler = 'bandit', signal, heapLimit, queue, onNotice } = options;
  const { workloads, holdout = [] } = options;
  const {
    weight,
    timeoutSeconds,
    contenders: named,
  } = settleOptions({
    contenders: options.contenders.map(({ ranges, ...contender }) => contender),
    workloads: [...workloads, ...holdout],
    weight: options.weight,
    heapLimit,
    timeoutSeconds: options.timeoutSeconds,
  });
  const command = workloads.find(isCommand);
  const given = named.map((contender, index) => ({ ...contender, ranges: options.contenders[index].ranges }));
  const contenders = given.map((contender) => atItsStart(contender, command !== undefined));
  const { training, heldOut, notes } = splitWorkloads(workloads, options.holdout, seed);
  const suggestions = await suggestionsFor(contenders, training);
  const space = new ContenderSpace(given, command !== undefined, suggestions.params);
  // Against libc's own speed as a cap, no setting of libc could gain any.
  const isUncapped = command !== undefined || contenders.every(({ strategy }) => strategy.kind === 'library');
  const rules = { objective, weight, isUncapped, heapLimit, timeoutSeconds };
  const assignment: Assignment = { rules, contenders, workloads: training };
  const contenderOf = ({ strategy }: TrialConfig): NamedContender =>
    contenders[contenders.findIndex(({ label }) => label === strategy)];
  const { study, journal } = openStudy(space, assignment, options);
  let pool: Promise<Executor> | undefined;
  const localPool = (): Promise<Executor> => {
    if (!pool) options.onStage?.('Measuring the defaults');
    pool ??= openLocalPool(assignment, options);
    return pool;
  };
  const closePool = async (): Promise<void> => (await pool?.catch(() => undefined))?.close();
  signal?.addEventListener('abort', closePool);
  try {
    options.onStart?.({
      training: training.length,
      heldOut: heldOut.length,
      journal: journal ?? null,
      resumed: study.spent,
      measures: MEASURES[objective],
    });
    if (study.outdated > 0 && study.spent === 0)
      onNotice?.(
        `The code has changed since the journal's ${study.outdated} trials, so they do not count. The best of them run again.`,
      );
    const search = new AllocatorSearch(study, space, assignment, options);
    const stoppedBy = await unlessAborted<StopReason>(signal, 'aborted', async () =>
      !search.hasBudget
        ? 'trials'
        : queue
          ? searchRemotely(search, assignment, { ...queue, onNotice })
          : search.run(await localPool()),
    );
    const trials = study.trials.toSorted((a, b) => a.number - b.number);
    const starts = trials.filter(({ number }) => number < contenders.length);
    const start = search.ranked(starts)[0] ?? search.configOf({ number: 0, params: space.starts[0] });
    const defaults = asItIs(start, contenderOf(start));
    const contest = new Finals({
      ...options,
      assignment,
      heldOut,
      defaults,
      simplify: async (config) => simplify(config, assignment, await localPool()),
    });
    const finals = await unlessAborted(signal, UNDECIDED, () => contest.decide(search.hopefuls(trials)));
    const { winner } = finals;
    const measures = MEASURES[objective];
    const importance = measures.map((_, index) => study.importance(index));
    const shareOf = (name: string): number =>
      importance.reduce(
        (sum, shares) => sum + (shares[`${winner?.strategy}.${name}`] ?? shares[name] ?? 0),
        0,
      );
    return {
      version: 1,
      objective,
      measures,
      decidedBy: decidingMeasure(assignment.rules),
      seed,
      sampler: typeof sampler === 'function' ? 'custom' : sampler,
      journal: journal ?? null,
      ...(command && { command: command.words, server: command.server }),
      stoppedBy,
      strategy: winner?.strategy ?? null,
      params: winner?.params ?? null,
      defaults,
      ...finals,
      changes: winner ? changesIn(winner, defaults, contenderOf(winner), shareOf) : [],
      use:
        command && finals.current?.isBeaten === false
          ? changeNothing(command)
          : winner && useOf(winner, contenderOf(winner), command),
      notes: [...finals.notes, ...notes, ...suggestions.notes, ...(isUncapped ? [UNCAPPED_NOTE] : [])],
      front: study.front.map((trial) => ({ ...search.configOf(trial), values: trial.values })),
      scores: isTimed(assignment.rules) ? search.scores(trials) : [],
      importance: Object.fromEntries(measures.map((measure, index) => [measure, importance[index]])),
      space: space.space,
      trials,
    };
  } finally {
    study.close();
    signal?.removeEventListener('abort', closePool);
    await closePool();
  }
}
