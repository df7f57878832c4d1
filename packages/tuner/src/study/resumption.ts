import type { Space } from '@heapsmith/heap-core';
import { allows } from '@heapsmith/heap-core/internal';
import type { Configuration, SearchSpace } from '../space/search-space.js';
import type { Direction, TrialRecord } from './trial.js';

/** How many of another revision's best configurations are measured again. */
const REVISITS = 8;

export function hasOnlyFailed(records: readonly TrialRecord[]): boolean {
  return records.every(({ trial }) => trial.state === 'failed');
}

/**
 * Puts the outcome of a failed trial's second run in place of the first. One that failed again keeps its place
 * in the order, so that it changes nothing about the search.
 */
export function withRerun(records: readonly TrialRecord[], rerun: TrialRecord): TrialRecord[] {
  const isOther = ({ trial }: TrialRecord): boolean => trial.number !== rerun.trial.number;
  return rerun.trial.state === 'failed'
    ? records.map((record) => (isOther(record) ? record : rerun))
    : [...records.filter(isOther), rerun];
}

/** The records that count, of all that a journal holds of one revision. A number comes up again after a failure. */
export function standingRecords(written: readonly TrialRecord[]): TrialRecord[] {
  let records: TrialRecord[] = [];
  const failed = new Set<number>();
  for (const record of written) {
    const { number, state } = record.trial;
    if (!failed.delete(number)) records.push(record);
    else if (hasOnlyFailed(records)) {
      records = [record];
      failed.clear();
    } else records = withRerun(records, record);
    if (state === 'failed') failed.add(number);
  }
  return records;
}

/** The best configurations of another revision, by each objective in turn, as far as they fit today's space. */
export function worthRevisiting(
  outdated: readonly TrialRecord[],
  directions: readonly Direction[],
  declared: Space,
  space: SearchSpace,
): Configuration[] {
  const complete = outdated.flatMap(({ trial }) => (trial.state === 'complete' ? [trial] : []));
  const rankings = directions.map((direction, index) =>
    complete.toSorted((a, b) => (direction === 'minimize' ? 1 : -1) * (a.values[index] - b.values[index])),
  );
  const stillFits = ([name, value]: [string, unknown]): boolean =>
    Object.hasOwn(declared, name) && declared[name].tunable !== false && allows(declared[name], value);
  const found = new Map<string, Configuration>();
  for (let rank = 0; rank < complete.length && found.size < REVISITS; rank++) {
    for (const ranking of rankings) {
      const params = space.complete(
        Object.fromEntries(Object.entries(ranking[rank].params).filter(stillFits)),
      );
      if (params) found.set(space.keyOf(params), params);
    }
  }
  return [...found.values()];
}
