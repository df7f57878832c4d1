import { BUSY_WARNING } from '../../rounds/alternate.js';
import { type Machine, thisMachine } from '../../rounds/machine.js';
import { DEFAULT_WEIGHT, type Formula } from '../../verdict/score.js';
import { type AnyWorkload, isCommand, type Workload } from '../../workloads/workload.js';
import { isLarge, type OpenContenders, openContenders } from './contenders.js';
import { measure } from './measure.js';
import { baselineNotes, remarksOn, workloadNotes } from './notes.js';
import { settleOptions } from './options.js';
import { rank } from './ranking.js';
import { bestFitOn, resultsOf } from './results.js';
import type { CompareOptions, Comparison, RunResult } from './types.js';

/** Each contender runs a command for about this long in all. */
const COMMAND_SECONDS = 5;
/** When more than this share of the workloads were timed on a busy machine, it shows in the means. */
const TOLERATED_BUSY_SHARE = 0.2;
const GROUPS_NOTE =
  "The contenders were timed a few at a time. Their ops a second are corrected for the machine's drift, which libc's speed shows.";

/** A suite's mean already averages over its workloads, so the more there are, the fewer rounds each needs. */
function defaultRounds(workloads: readonly AnyWorkload[]): number {
  const [first] = workloads;
  const [wanted, least] = isCommand(first)
    ? [COMMAND_SECONDS / first.seconds, 7]
    : [170 / workloads.length, 9];
  return Math.min(Math.max(Math.round(wanted), least), 25);
}

/** `compare`, for contenders that have their runners. */
export async function compareOpen(
  { contenders, baseline, notes }: OpenContenders,
  options: Omit<CompareOptions, 'contenders'>,
  machine: Machine = thisMachine,
): Promise<Comparison> {
  const { workloads, rounds = defaultRounds(workloads), weight = DEFAULT_WEIGHT, onResult } = options;
  // On traces the index is the courses', in which libc is fast enough. A real program is never fast enough.
  const formula: Formula = { weight, isUncapped: workloads.some(isCommand) };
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
    ...(isLarge(shown) && !workloads.some(isCommand) ? [GROUPS_NOTE] : []),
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
    weight,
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
  return compareOpen(await openContenders({ ...options, ...settleOptions(options) }), options);
}
