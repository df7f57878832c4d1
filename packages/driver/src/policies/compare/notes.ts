// What the reader of a comparison should know about its workloads and runs.
import { type AnyWorkload, isCommand, isProgram } from '../../workloads/workload.js';
import type { OpenContender } from './contenders.js';
import type { Run } from './measure.js';

const FEWEST_OPS_TO_TIME = 200;

function shortNotes(workloads: readonly AnyWorkload[]): string[] {
  const short = workloads.filter(
    (workload) => !isCommand(workload) && workload.kinds.length < FEWEST_OPS_TO_TIME,
  );
  const more = short.length > 1 ? ` and ${short.length - 1} more` : '';
  return short
    .slice(0, 1)
    .map(
      ({ name }) =>
        `Under ${FEWEST_OPS_TO_TIME} ops, reading the clock is much of a pass's time: ${name}${more}.`,
    );
}

export function workloadNotes(workloads: readonly AnyWorkload[]): string[] {
  const unweighted = (['utilization', 'throughput'] as const).filter(
    (measure) => !workloads.some(({ scoring }) => scoring === 'both' || scoring === measure),
  );
  return [
    ...unweighted.map((measure) => `No trace has a weight that counts toward ${measure}, so all of them do.`),
    ...shortNotes(workloads),
    ...(workloads.some(isProgram)
      ? [
          "A live program's time includes its own work: in JavaScript on a strategy, and in C on a native allocator.",
        ]
      : []),
    ...workloads.filter(isCommand).flatMap(({ notes }) => notes),
  ];
}

export function baselineNotes(workload: AnyWorkload, runs: readonly Run[]): string[] {
  return runs
    .filter(({ contender, failure }) => contender.isBaseline && failure)
    .map(
      ({ failure }) =>
        `On ${workload.name}, throughput is relative to the fastest strategy: libc failed: ${failure?.message}.`,
    );
}

export function remarksOn(contenders: readonly OpenContender[]): string[] {
  return contenders.flatMap(({ label, runner }) => [...runner.remarks].map((remark) => `${label} ${remark}`));
}
