import { formatMeasure } from '../../tune/findings.js';
import type { StudyData, TradeOff } from '../data.js';
import { element, figure, hint, type Key, legend, section, table } from './elements.js';
import { settings, times } from './format.js';
import { notableTrials, OTHER_TRIALS } from './palette.js';
import { type Point, tradeOffChart } from './trade-off.js';

const ON_FRONT: Key = { name: 'on the front', color: 'var(--text)' };

function changesIn({ trials, space }: StudyData, number: number): string {
  const params = Object.entries(trials.find((trial) => trial.number === number)?.params ?? {});
  return (
    settings(Object.fromEntries(params.filter(([name, value]) => space[name]?.default !== value))) ||
    'nothing'
  );
}

export function paretoSection(study: StudyData): HTMLElement {
  const { tradeOffs, objective } = study;
  if (tradeOffs.length === 0) {
    const reason =
      objective === 'utilization'
        ? 'This study timed no trials. --objective pareto measures both space and speed.'
        : 'No trial was completed.';
    return section('Pareto front', hint(reason));
  }
  const notable = notableTrials(study);
  const pointOf = (each: TradeOff): Point => ({
    ...each,
    ...(notable.get(each.trial) ?? {
      name: `trial ${each.trial}`,
      color: (each.isOnFront ? ON_FRONT : OTHER_TRIALS).color,
    }),
  });
  const front = tradeOffs.filter(({ isOnFront }) => isOnFront);
  const plot = tradeOffChart({
    baseline: study.baseline,
    named: tradeOffs.filter(({ trial }) => notable.has(trial)).map(pointOf),
    others: tradeOffs.filter(({ trial }) => !notable.has(trial)).map(pointOf),
    front: front.map(pointOf),
  });
  const rows = front.map(({ trial, utilization, throughputRatio }) => [
    String(trial),
    formatMeasure('utilization', utilization),
    times(throughputRatio),
    element('span', 'hint', changesIn(study, trial)),
  ]);
  return section(
    'Pareto front',
    figure(
      'Space against speed',
      'No trial is both tighter and faster than one on the line. The search times briefly, so its speeds differ from the final ones above.',
      plot,
      legend([...notable.values(), ON_FRONT, OTHER_TRIALS]),
    ),
    figure(
      'Trials on the front',
      'Fastest first.',
      table(['Trial', 'Utilization', 'Throughput', 'Changed from the defaults'], rows, [3]),
    ),
  );
}
