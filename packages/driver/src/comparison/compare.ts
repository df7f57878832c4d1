import { InputError } from '@heapsmith/heap-core';
import { resolveParams } from '@heapsmith/heap-core/internal';
import { defaultRounds } from '../timing/rounds.js';
import { DEFAULT_WEIGHT } from '../verdict/score.js';
import { isProgram, LARGEST_HEAP_LIMIT } from '../workload.js';
import type { Entrant } from './entrant.js';
import { assembleField } from './field.js';
import { type Lane, runHeat } from './heat.js';
import { rank, resultsOf } from './results.js';
import type { CompareOptions, Comparison, RunResult } from './types.js';

const FEWEST_OPS_TO_TIME = 200;
const PROGRAM_NOTE =
  "A live program's time includes its own work: in JavaScript on a strategy, and in C on a native allocator.";

function checkOptions(options: CompareOptions): void {
  const { contenders, workloads, rounds = 1, weight = DEFAULT_WEIGHT } = options;
  const { heapLimit = LARGEST_HEAP_LIMIT, timeoutSeconds = 1 } = options;
  if (workloads.length === 0) throw new InputError('There are no workloads to compare on.');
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
  for (const { name, kinds, peakBytes } of workloads) {
    if (kinds.length === 0) throw new InputError(`${name} has no ops.`);
    if (peakBytes > heapLimit) {
      throw new InputError(
        `${name} has ${peakBytes} bytes live at its peak, which is above the heap limit of ${heapLimit}.`,
      );
    }
  }
}

function checkLabels(entrants: readonly Entrant[]): void {
  const labels = entrants.map(({ label }) => label);
  const repeated = labels.find((label, index) => labels.indexOf(label) !== index);
  if (repeated !== undefined) throw new InputError(`Two contenders are both called ${repeated}.`);
}

function notesOn(
  { entrant, failure, timer }: Lane,
  workloadName: string,
  libc: Entrant | undefined,
): string[] {
  if (failure && entrant === libc) {
    return [`On ${workloadName}, throughput is relative to the fastest strategy: ${failure.message}.`];
  }
  if (failure || !timer?.recreates) return [];
  return [
    `${entrant.label} does not repeat itself after reset(), so it was created anew for each timed pass, which can slow it.`,
  ];
}

function shortNotes({ workloads }: CompareOptions): string[] {
  const short = workloads.filter(({ kinds }) => kinds.length < FEWEST_OPS_TO_TIME).map(({ name }) => name);
  const more = short.length > 1 ? ` and ${short.length - 1} more` : '';
  return short.length === 0
    ? []
    : [`Under ${FEWEST_OPS_TO_TIME} ops, reading the clock is much of a pass's time: ${short[0]}${more}.`];
}

function weightNotes({ workloads }: CompareOptions): string[] {
  return (['utilization', 'throughput'] as const)
    .filter((measure) => !workloads.some(({ scoring }) => scoring === 'both' || scoring === measure))
    .map((measure) => `No trace has a weight that counts toward ${measure}, so all of them do.`);
}

/**
 * Validates, times and scores each contender on each workload, beside native libc. A contender that
 * throws, hangs or corrupts the heap is invalid there, and the others finish.
 */
export async function compare(options: CompareOptions): Promise<Comparison> {
  checkOptions(options);
  const {
    workloads,
    weight = DEFAULT_WEIGHT,
    rounds = defaultRounds(workloads.length),
    peers,
    onResult,
  } = options;
  const field = await assembleField(options);
  const { entrants, libc, baseline } = field;
  const shown = entrants.filter((entrant) => peers || entrant !== libc);
  checkLabels(shown);
  const notes = new Set([...field.notes, ...weightNotes(options), ...shortNotes(options)]);
  if (libc && workloads.some(isProgram)) notes.add(PROGRAM_NOTE);
  const results: RunResult[] = [];
  try {
    for (const [index, workload] of workloads.entries()) {
      const onProgress = (text: string): void =>
        options.onProgress?.(`${index + 1}/${workloads.length} ${workload.name}: ${text}`);
      const lanes = await runHeat(field, workload, { ...options, rounds, onProgress });
      for (const note of lanes.flatMap((lane) => notesOn(lane, workload.name, libc))) notes.add(note);
      // libc is the last entrant.
      for (const result of resultsOf(workload, lanes, libc, weight).slice(0, shown.length)) {
        results.push(result);
        onResult?.(result);
      }
    }
  } finally {
    await Promise.all(entrants.map((entrant) => entrant.close()));
  }
  return { version: 1, baseline, weight, results, summary: rank(shown, results, weight), notes: [...notes] };
}
