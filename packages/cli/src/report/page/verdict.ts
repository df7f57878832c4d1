import type { Summary } from '@heapsmith/driver';
import { listOf } from '../../ranking-text.js';
import { formatRatio } from '../../ratio-text.js';
import type { ComparisonData } from '../data.js';
import { percent } from './format.js';
import { largestExcess, type Split } from './peak-split.js';

const speedOf = ({ throughputRatio: value, throughputInterval }: Summary): string =>
  formatRatio({ value, ...throughputInterval });

function explainSpace(winner: Summary, rival: Summary, splits: readonly Split[]): string {
  const [tighter, looser] = winner.utilization >= rival.utilization ? [winner, rival] : [rival, winner];
  const [better, worse] = [tighter, looser].map((row) =>
    splits.find(({ strategy }) => strategy === row.strategy),
  );
  const excess = better && worse && largestExcess(better, worse);
  if (!excess || percent(winner.utilization) === percent(rival.utilization)) return '';
  const [more, less] = excess.amounts.map((amount) => percent(amount / 100));
  return ` The main difference in space is ${excess.name}: ${more} of the heap for ${looser.strategy}, and ${less} for ${tighter.strategy}.`;
}

/** Splits the lead in the index into its two factors, and names the larger. */
function explainLead(winner: Summary, rival: Summary, weight: number, baseline: string): string {
  const fromSpace = weight * Math.log(winner.utilization / rival.utilization);
  const fromSpeed = Math.log(winner.perfIndex / rival.perfIndex) - fromSpace;
  const space = `${percent(winner.utilization)} of its heap is payload, against ${percent(rival.utilization)}`;
  const speed = `it runs at ${speedOf(winner)} the speed of ${baseline}, against ${speedOf(rival)}`;
  if (winner.rank === rival.rank)
    return `It cannot be told from ${rival.strategy} (${rival.perfIndex.toFixed(1)}): ${space}, and ${speed}.`;
  if (winner.perfIndex === rival.perfIndex) return `So has ${rival.strategy}, which is slower: ${speed}.`;
  const indices = `It leads ${rival.strategy} (${rival.perfIndex.toFixed(1)})`;
  const isCapped =
    rival.throughputRatio > winner.throughputRatio && (rival.throughputRatio > 1 || fromSpeed > 0);
  const cap = isCapped ? ` On each trace, speed beyond that of ${baseline} earns nothing.` : '';
  return fromSpace > fromSpeed
    ? `${indices} mainly on space: ${space}; ${speed}.${cap}`
    : `${indices} mainly on speed: ${speed}; ${space}.${cap}`;
}

export function headlineOf(summary: readonly Summary[]): string {
  const [winner] = summary.filter(({ valid, utilization }) => valid && utilization > 0);
  if (!winner) return 'No strategy passed validation';
  const leaders = summary.filter(({ rank }) => rank === winner.rank).map(({ strategy }) => strategy);
  if (leaders.length > 1) return `${listOf(leaders)} are tied for first`;
  return `${winner.strategy} ${summary.length > 1 ? 'ranks first' : 'passed validation'}`;
}

/** Why the first is first, in words. `splits` are mean shares of the heap. */
export function explainRanking(
  { summary, weight }: ComparisonData,
  splits: readonly Split[],
  baseline: string,
): string {
  const [winner, rival] = summary.filter(({ valid, utilization }) => valid && utilization > 0);
  if (!winner) return 'The reason for each failure is below.';
  const index = `${winner.strategy} has an index of ${winner.perfIndex.toFixed(1)} out of 100.`;
  if (!rival) {
    const scores = `${percent(winner.utilization)} of its heap is payload, and it runs at ${speedOf(winner)} the speed of ${baseline}.`;
    return `${index} ${scores}`;
  }
  return `${index} ${explainLead(winner, rival, weight, baseline)}${explainSpace(winner, rival, splits)}`;
}
