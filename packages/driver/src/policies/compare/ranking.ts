import { verdictOf } from '../../verdict/ratio.js';
import { countingToward, type Formula, score } from '../../verdict/score.js';
import { geometricMean, median } from '../../verdict/statistics.js';
import type { OpenContender } from './contenders.js';
import { leadOf, speedIntervalOf } from './lead.js';
import type { RunResult, Summary } from './types.js';

type Unranked = Omit<Summary, 'rank' | 'tiedWith'>;

function longestCallOf(runs: readonly RunResult[]): Pick<Summary, 'longestCall'> {
  const calls = runs.flatMap(({ longestCall, trace }) => (longestCall ? { ...longestCall, trace } : []));
  const [longestCall] = calls.sort((a, b) => b.seconds - a.seconds);
  return calls.length === runs.length ? { longestCall } : {};
}

function summaryOf(
  { label, params, peer, isBaseline }: OpenContender,
  runs: readonly RunResult[],
  formula: Formula,
): Unranked {
  const valid = runs.every((run) => run.valid);
  const timed = countingToward('throughput', runs);
  return {
    strategy: label,
    params,
    peer,
    ...(isBaseline && runs[0].seconds !== undefined && { current: true }),
    valid,
    ...score(runs, formula),
    throughputInterval: speedIntervalOf(runs),
    ...longestCallOf(runs),
    opsPerSec: valid ? geometricMean(timed.map((run) => run.opsPerSec)) : 0,
    spread: valid ? median(timed.filter(({ samples }) => samples.length > 1).map((run) => run.spread)) : 0,
  };
}

/** Best index first. The index caps speed at the baseline's, so between equal ones the uncapped ratio decides. */
export function rank(
  contenders: readonly OpenContender[],
  results: readonly RunResult[],
  formula: Formula,
): Summary[] {
  const runsOf = (label: string): RunResult[] => results.filter(({ strategy }) => strategy === label);
  const rows = contenders
    .map((contender) => summaryOf(contender, runsOf(contender.label), formula))
    .sort((a, b) => b.perfIndex - a.perfIndex || b.throughputRatio - a.throughputRatio);

  function areTied(a: Unranked, b: Unranked): boolean {
    if (a === b || !(a.perfIndex > 0 && b.perfIndex > 0)) return false;
    const measure = a.perfIndex === b.perfIndex ? 'throughputRatio' : 'perfIndex';
    return verdictOf(leadOf(runsOf(a.strategy), runsOf(b.strategy), measure, formula)) === 'tied';
  }

  let first = 0;
  return rows.map((row, index) => {
    const tied = rows.filter((other, at) => (at < index ? areTied(other, row) : areTied(row, other)));
    if (!tied.includes(rows[first])) first = index;
    return { ...row, rank: first + 1, tiedWith: tied.map(({ strategy }) => strategy) };
  });
}
