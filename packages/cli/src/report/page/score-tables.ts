import type { Summary } from '@heapsmith/driver';
import { BEST_FIT, type BestFitRun, formatRank } from '../../ranking-text.js';
import { formatInterval } from '../../ratio-text.js';
import type { ComparisonData, Run } from '../data.js';
import { type Content, element, keyed, table } from './elements.js';
import { bytes, callTime, count, percent, rounded, times } from './format.js';
import type { Palette } from './palette.js';

const NO_FIGURE = '–';

const scoreTitles = (baseline: string): string[] => [
  'Index',
  'Utilization',
  `Against ${baseline}`,
  'Interval',
  'Mops/s',
  'Spread',
  'Longest call',
];

function longestCallCell(longest: (Run | Summary)['longestCall']): Content {
  if (!longest) return NO_FIGURE;
  const cell = element('span', '', callTime(longest.seconds));
  cell.title = `${longest.call}, op ${count(longest.op)}${'trace' in longest ? ` of ${longest.trace}` : ''}`;
  return cell;
}

function scoreCells({
  perfIndex,
  utilization,
  throughputRatio,
  throughputInterval,
  opsPerSec,
  spread,
  longestCall,
}: Run | Summary): Content[] {
  // A library's footprint cannot be measured on every system.
  const sized =
    utilization > 0
      ? [element('strong', '', perfIndex.toFixed(1)), percent(utilization)]
      : [NO_FIGURE, NO_FIGURE];
  return [
    ...sized,
    times(throughputRatio),
    formatInterval(throughputInterval) || NO_FIGURE,
    rounded(opsPerSec / 1e6),
    spread > 0 ? `±${percent(spread)}` : NO_FIGURE,
    longestCallCell(longestCall),
  ];
}

/** The model's name and its cells under `scoreTitles`. It has no speed, and so no index. */
function bestFitCells(utilization: number): Content[] {
  return [`${BEST_FIT} (model)`, '', percent(utilization), '', '', '', '', ''];
}

export function rankingTable(
  { summary, results, bestFit }: ComparisonData,
  palette: Palette,
  baseline: string,
): HTMLElement {
  const rows = summary.map((row): Content[] => {
    const name = element(
      'span',
      '',
      keyed(palette(row.strategy)),
      row.peer && element('span', 'hint', ' (peer)'),
    );
    if (row.valid) return [formatRank(row, summary), name, ...scoreCells(row)];
    const runs = results.filter(({ strategy }) => strategy === row.strategy);
    const failed = runs.filter(({ valid }) => !valid);
    const reason = `Invalid on ${failed.length} of ${runs.length}. ${failed[0].trace}: ${failed[0].failure?.message}`;
    return [formatRank(row, summary), name, '0.0', element('span', 'bad', reason)];
  });
  const footer = bestFit && ['', ...bestFitCells(bestFit.utilization)];
  return table(['#', 'Strategy', ...scoreTitles(baseline)], rows, [1], footer);
}

/** The runs on one trace, in the order given. */
export function runsTable(
  runs: readonly Run[],
  bestFit: BestFitRun | undefined,
  palette: Palette,
  baseline: string,
): HTMLElement {
  const rows = runs.map((run): Content[] => {
    const name = keyed(palette(run.strategy));
    if (!run.valid) return [name, '0.0', element('span', 'bad', `Invalid: ${run.failure?.message}`)];
    return [name, ...scoreCells(run), run.heapBytes > 0 ? bytes(run.heapBytes) : NO_FIGURE];
  });
  const footer = bestFit && [...bestFitCells(bestFit.utilization), bytes(bestFit.heapBytes)];
  return table(['Strategy', ...scoreTitles(baseline), 'Largest heap'], rows, [0], footer);
}
