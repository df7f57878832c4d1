import type { StrategyRef } from '@heapsmith/driver';
import type { BeforeAndAfter, TrialConfig, Tuning } from '@heapsmith/tuner/allocator';
import { formatUse } from '../compare/command-ranking.js';
import { remarksIn } from '../output/remarks.js';
import { type Cell, type Column, formatTable } from '../output/table.js';
import { colors, formatNotes, printable } from '../output/text.js';
import { wrap } from '../output/wrap.js';
import { describeCalls, formatSeconds } from '../ranking-text.js';
import {
  challengerName,
  describeEffect,
  describeGain,
  describeOrigin,
  describeValues,
  formatMeasure,
  formatScore,
  hasChallenger,
  headlineOf,
  MEASURE_NAMES,
  type Measure,
  measureName,
} from './findings.js';
import { codeUsing, commandUsing, type TunedConfig } from './usage.js';

const SHOWN_MEASURES: readonly Measure[] = ['utilization', 'throughputRatio', 'perfIndex'];

const left = (title: string): Column => ({ title, align: 'left' });
const prose = (text: string): string => wrap(printable(text));

function describeConfig({ strategy, params }: Omit<TrialConfig, 'trial'>): string {
  return [strategy, ...Object.entries(params).map(([name, value]) => `${name}=${value}`)].join(' ');
}

function countTrials({ trials, stoppedBy }: Tuning): string[] {
  const counts = (['complete', 'pruned', 'failed'] as const).map(
    (state) => `${trials.filter((trial) => trial.state === state).length} ${state}`,
  );
  const ending = stoppedBy === 'exhausted' ? ' Every configuration has been tried.' : '';
  const failure = trials.find((trial) => trial.state === 'failed');
  return [
    `${trials.length} ${trials.length === 1 ? 'trial' : 'trials'}: ${counts.join(', ')}.${ending}`,
    ...(failure ? [`The first failure, trial ${failure.number}: ${failure.reason}`] : []),
  ];
}

function changesTable({ changes, measures, importance, winner, command }: Tuning): string {
  const shares = (name: string): string[] =>
    measures.map((measure) => {
      const share = importance[measure]?.[`${winner?.strategy}.${name}`] ?? importance[measure]?.[name];
      return share === undefined ? 'fixed' : `${Math.round(100 * share)}%`;
    });
  const titles = measures.map((measure) => ({
    title: measures.length > 1 ? `for ${measureName(measure, command)}` : 'importance',
    priority: 1,
  }));
  return formatTable(
    [left('parameter'), { title: 'before' }, { title: 'after' }, ...titles],
    changes.map(({ name, before, after }) => [
      name,
      String(before),
      { text: String(after), color: colors.bold },
      ...shares(name),
    ]),
  );
}

function gainCell(set: BeforeAndAfter): Cell {
  const gain = set.gain ?? 0;
  const color = gain > set.noise ? colors.green : gain < -set.noise ? colors.red : String;
  return { text: set.gain === null ? '' : describeGain(set), color };
}

function scoreCells(tuning: Tuning, set: BeforeAndAfter, side: 'before' | 'after'): string[] {
  return SHOWN_MEASURES.map((measure) => formatScore(tuning, set, side, measure));
}

function scoreColumns({ decidedBy, command }: Tuning): Column[] {
  return SHOWN_MEASURES.map((measure) => ({
    title: measureName(measure, command),
    ...(measure !== decidedBy && { priority: 1 }),
  }));
}

function tracesTable(tuning: Tuning): string {
  const rowsOf = (name: string, set: BeforeAndAfter | null): Cell[][] => {
    if (!set) return [];
    const before = [`${name} (${set.traces.length})`, 'defaults', ...scoreCells(tuning, set, 'before')];
    const after = ['', challengerName(tuning), ...scoreCells(tuning, set, 'after'), gainCell(set)];
    return hasChallenger(tuning) ? [before, after] : [before];
  };
  return formatTable(
    [
      left('traces'),
      left(''),
      ...scoreColumns(tuning),
      ...(hasChallenger(tuning) ? [{ title: 'gain' }] : []),
    ],
    [...rowsOf('training', tuning.training), ...rowsOf('held out', tuning.heldOut)],
  );
}

function commandTable(tuning: Tuning): string {
  const { current, training, defaults, challenger } = tuning;
  if (!current || !training) return '';
  const row = (name: string, of: keyof typeof current.times, scores: readonly string[]): Cell[] => {
    const { seconds = 0, cpuSeconds = 0 } = current.times[of];
    return [
      name,
      ...[seconds, cpuSeconds].map((time) => (seconds > 0 ? formatSeconds(time) : '-')),
      ...scores,
    ];
  };
  const rows = [
    row(`${current.strategy} (today)`, 'current', scoreCells(tuning, current, 'before')),
    ...(current.isDefaults
      ? []
      : [row(`${defaults.strategy} defaults`, 'defaults', scoreCells(tuning, training, 'before'))]),
    ...(hasChallenger(tuning)
      ? [
          row(
            `${challenger?.strategy} ${challengerName(tuning)}`,
            'challenger',
            scoreCells(tuning, training, 'after'),
          ),
        ]
      : []),
  ];
  const columns = [
    left(''),
    { title: 'time', priority: 2 },
    { title: 'CPU', priority: 2 },
    ...scoreColumns(tuning),
  ];
  return `${formatTable(columns, rows)}\n${describeCalls(current.mallocCalls)}`;
}

function frontTable({ front, measures, space }: Tuning): string {
  const changes = ({ strategy, params }: TrialConfig): string => {
    const changed = Object.entries(params).filter(
      ([name, value]) => (space[`${strategy}.${name}`] ?? space[name]).default !== value,
    );
    return describeConfig({ strategy, params: Object.fromEntries(changed) });
  };
  const columns = [
    { title: 'trial' },
    ...measures.map((measure) => ({ title: MEASURE_NAMES[measure] })),
    left('changed from the defaults'),
  ];
  const rows = front.map((point) => [
    String(point.trial),
    ...measures.map((measure, index) => formatMeasure(measure, point.values[index])),
    changes(point),
  ]);
  return `The Pareto front, as the search measured it:\n${formatTable(columns, rows)}`;
}

function describeInterruption({ front, measures }: Tuning): string {
  const [best] = front;
  const found = best
    ? `Best so far, not yet validated in full: trial ${best.trial}, ${describeValues(measures, best.values)}\n  ${printable(describeConfig(best))}`
    : 'No trial has completed.';
  return wrap(`Interrupted. ${found}\nNo config was written. Run the same command to resume.`);
}

/** A study's outcome for the terminal. `strategy` is the winner's, and `tuned` says what was written. */
export function formatTuning(tuning: Tuning, strategy: StrategyRef | undefined, tuned: TunedConfig): string {
  const { verdict, winner, changes, objective, front, use } = tuning;
  const { warning, notes } = remarksIn(tuning);
  const sections = [
    verdict === 'interrupted' && describeInterruption(tuning),
    verdict === 'invalid' && 'No configuration passed validation, so no config was written.',
    winner && prose(`${headlineOf(tuning)}. ${describeEffect(tuning)}`),
    changes.length > 0 && verdict !== 'current' && changesTable(tuning),
    winner && (tuning.command ? commandTable(tuning) : tracesTable(tuning)),
    warning && colors.yellow(prose(warning)),
    objective === 'pareto' && front.length > 0 && frontTable(tuning),
    formatNotes([
      ...countTrials(tuning),
      ...(hasChallenger(tuning) ? [describeOrigin(tuning)] : []),
      ...notes,
    ]),
  ];
  if (winner && strategy) {
    const wrote = `Wrote ${printable(tuned.config)}${verdict === 'current' ? ', the best of those searched' : ''}`;
    sections.push(
      formatUse({ heading: `${wrote}. To measure it`, lines: [commandUsing(strategy, tuned)] }),
      formatUse(use ?? { heading: 'To use it', lines: codeUsing(strategy, winner.params) }),
    );
  }
  return sections.filter(Boolean).join('\n\n');
}
