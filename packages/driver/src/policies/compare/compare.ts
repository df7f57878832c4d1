import { InputError } from '@heapsmith/heap-core';
import { resolveParams } from '@heapsmith/heap-core/internal';
import { BUSY_WARNING } from '../../rounds/alternate.js';
import { type Machine, thisMachine } from '../../rounds/machine.js';
import { DEFAULT_WEIGHT, type Formula } from '../../verdict/score.js';
import { type AnyWorkload, isCommand, LARGEST_HEAP_LIMIT, type Workload } from '../../workloads/workload.js';
import { bestFitOn } from './best-fit.js';
import { type OpenContenders, openContenders } from './contenders.js';
import { measure } from './measure.js';
import { baselineNotes, remarksOn, workloadNotes } from './notes.js';
import { rank } from './ranking.js';
import { resultsOf } from './results.js';
import type { CompareOptions, Comparison, RunResult } from './types.js';

/** Each contender runs a command for about this long in all. */
const COMMAND_SECONDS = 5;
/** When more than this share of the workloads were timed on a busy machine, it shows in the means. */
const TOLERATED_BUSY_SHARE = 0.2;

/** A suite's mean already averages over its workloads, so the more there are, the fewer rounds each needs. */
function defaultRounds(workloads: readonly AnyWorkload[]): number {
  const [first] = workloads;
  const [wanted, least] = isCommand(first)
    ? [COMMAND_SECONDS / first.seconds, 7]
    : [170 / workloads.length, 9];
  return Math.min(Math.max(Math.round(wanted), least), 25);
}

/** On traces the index is the courses', in which libc is fast enough. A real program is never fast enough. */
export function formulaFor({
  workloads,
  weight = DEFAULT_WEIGHT,
}: Pick<CompareOptions, 'workloads' | 'weight'>): Formula {
  return { weight, speedCap: workloads.some(isCommand) ? Number.POSITIVE_INFINITY : 1 };
}

export function checkWorkloads(
  workloads: readonly AnyWorkload[],
  heapLimit: number = LARGEST_HEAP_LIMIT,
): void {
  if (workloads.length === 0) throw new InputError('There are no workloads to compare on.');
  for (const workload of workloads) {
    if (isCommand(workload)) {
      if (workloads.length > 1) throw new InputError('A command must be the only workload.');
      continue;
    }
    const { name, kinds, peakBytes } = workload;
    if (kinds.length === 0) throw new InputError(`${name} has no ops.`);
    if (peakBytes > heapLimit)
      throw new InputError(
        `${name} has ${peakBytes} bytes live at its peak, which is above the heap limit of ${heapLimit}.`,
      );
  }
}

function checkOptions(options: CompareOptions): void {
  const { contenders, workloads, rounds = 1, weight = DEFAULT_WEIGHT } = options;
  const { heapLimit = LARGEST_HEAP_LIMIT, timeoutSeconds = 1 } = options;
  if (!(Number.isInteger(rounds) && rounds > 0))
    throw new InputError(`rounds must be a whole number from 1, not ${rounds}.`);
  if (!(weight >= 0 && weight <= 1)) throw new InputError(`weight must be from 0 to 1, not ${weight}.`);
  if (!(timeoutSeconds > 0)) throw new InputError(`timeoutSeconds must be above 0, not ${timeoutSeconds}.`);
  if (!(Number.isInteger(heapLimit) && heapLimit > 0 && heapLimit <= LARGEST_HEAP_LIMIT)) {
    throw new InputError(
      `heapLimit must be a whole number from 1 to ${LARGEST_HEAP_LIMIT}, not ${heapLimit}.`,
    );
  }
  for (const { strategy, params = {} } of contenders) {
    if (Object.keys(params).length > 0 && !strategy.loadFailure)
      resolveParams(strategy.name, strategy.space, params);
  }
  checkWorkloads(workloads, heapLimit);
}

/** `compare`, for contenders that have their runners. */
export async function compareOpen(
  { contenders, baseline, notes }: OpenContenders,
  options: Omit<CompareOptions, 'contenders'>,
  machine: Machine = thisMachine,
): Promise<Comparison> {
  const { workloads, rounds = defaultRounds(workloads), onResult } = options;
  const formula = formulaFor(options);
  const results: RunResult[] = [];
  const runNotes: string[] = [];
  let busyCount = 0;
  try {
    for (const [index, workload] of workloads.entries()) {
      const onProgress = (text: string): void =>
        options.onProgress?.(`${index + 1}/${workloads.length} ${workload.name}: ${text}`);
      const { runs, busy } = await measure(contenders, workload, { ...options, rounds, machine, onProgress });
      if (busy) busyCount++;
      runNotes.push(...baselineNotes(workload, runs));
      for (const result of resultsOf(workload, runs, formula)) {
        results.push(result);
        onResult?.(result);
      }
    }
  } finally {
    await Promise.all(contenders.map(({ runner }) => runner.close()));
  }
  const shown = contenders.filter(({ isHidden }) => !isHidden);
  const busy = busyCount > TOLERATED_BUSY_SHARE * workloads.length;
  const allNotes = [
    ...(busy ? [BUSY_WARNING] : []),
    ...notes,
    ...workloadNotes(workloads),
    ...runNotes,
    ...remarksOn(shown),
  ];
  const command = workloads.find(isCommand)?.words;
  const summary = rank(shown, results, formula);
  // After all the timing, which its memory and its garbage would disturb.
  const traces = workloads.filter((workload): workload is Workload => !isCommand(workload));
  const bestFit = command ? undefined : bestFitOn(traces, options.onProgress);
  return {
    version: 1,
    baseline,
    weight: formula.weight,
    ...(command && { command }),
    busy,
    results,
    summary,
    ...(bestFit && { bestFit }),
    notes: [...new Set(allNotes)],
  };
}

/**
 * Validates, times and scores each contender on each workload, beside native libc. A contender that
 * crashes, hangs or corrupts the heap is invalid there, and the others finish.
 */
export async function compare(options: CompareOptions): Promise<Comparison> {
  checkOptions(options);
  return compareOpen(await openContenders(options), options);
}
