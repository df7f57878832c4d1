import type { StrategyRef } from '@heapsmith/driver';
import type { BeforeAndAfter, TrialSetup, Tuning } from '@heapsmith/tuner/internal';
import { type Cell, type Column, formatTable } from '../output/table.js';
import { colors, printable } from '../output/text.js';
import { describeValues, formatMeasure, MEASURE_NAMES, type Measure } from './measures.js';
import { codeUsing, commandUsing, type TunedConfig } from './usage.js';

const SHOWN_MEASURES: readonly Measure[] = ['utilization', 'throughputRatio', 'perfIndex'];

const left = (title: string): Column => ({ title, align: 'left' });
const percent = (share: number): string => `${(100 * share).toFixed(Math.abs(share) < 0.001 ? 2 : 1)}%`;
const signed = (share: number): string => `${share > 0 ? '+' : ''}${percent(share)}`;
const isJoint = ({ space, defaults }: Tuning): boolean =>
  Object.keys(space).some((name) => name.startsWith(`${defaults.strategy}.`));

function describeSetup({ strategy, params }: TrialSetup): string {
  return [strategy, ...Object.entries(params).map(([name, value]) => `${name}=${value}`)].join(' ');
}

function countTrials({ trials, stoppedBy }: Tuning): string {
  const counts = (['complete', 'pruned', 'failed'] as const).map(
    (state) => `${trials.filter((trial) => trial.state === state).length} ${state}`,
  );
  const ending = stoppedBy === 'exhausted' ? ' Every configuration has been tried.' : '';
  const failure = trials.find((trial) => trial.state === 'failed');
  const example = failure ? `\nThe first failure, trial ${failure.number}: ${printable(failure.reason)}` : '';
  return `${trials.length} ${trials.length === 1 ? 'trial' : 'trials'}: ${counts.join(', ')}.${ending}${example}`;
}

function scoresTable({ training, heldOut, decidedBy, objective, challenger }: Tuning): string {
  const sets: [string, BeforeAndAfter | null][] = [
    ['training', training],
    ['held out', heldOut],
  ];
  const rows = sets.flatMap(([name, set]): Cell[][] => {
    if (!set) return [];
    const scores = (score: BeforeAndAfter['after']): string[] =>
      SHOWN_MEASURES.map((measure) =>
        score.utilization > 0 ? formatMeasure(measure, score[measure]) : 'invalid',
      );
    const noise = objective === 'utilization' ? '' : ` ± ${percent(set.noise)}`;
    const gain = set.gain ?? 0;
    const color = gain > set.noise ? colors.green : gain < -set.noise ? colors.red : String;
    const before = [`${name} (${set.traces.length})`, 'defaults', ...scores(set.before)];
    const after = [
      '',
      `trial ${challenger?.trial}`,
      ...scores(set.after),
      { text: set.gain === null ? '' : signed(gain) + noise, color },
    ];
    return [before, after];
  });
  const columns = SHOWN_MEASURES.map((measure) => ({ title: MEASURE_NAMES[measure] }));
  return formatTable([left('traces'), left(''), ...columns, left(`${MEASURE_NAMES[decidedBy]} gain`)], rows);
}

function describeVerdict({ verdict, winner, defaults, challenger, decidedBy }: Tuning): string {
  const theDefaults = `the defaults of ${defaults.strategy}`;
  const reverted = winner?.reverted?.length
    ? ` Its changes to ${winner.reverted.join(', ')} gained nothing and were reverted.`
    : '';
  if (verdict === 'improved') return `Trial ${winner?.trial} beats ${theDefaults}.${reverted}`;
  if (verdict === 'defaults') return `No trial beat ${theDefaults}, so they are kept.`;
  const choice =
    winner?.trial === defaults.trial
      ? `${theDefaults} are kept`
      : `trial ${challenger?.trial} wins on utilization, which is exact`;
  return `The gain in ${MEASURE_NAMES[decidedBy]} is within the noise, so ${choice}.${reverted}`;
}

/** The winner's parameters, and any others that mattered, most important first. */
function parametersTable(tuning: Tuning, winner: TrialSetup): string {
  const { measures, importance, space } = tuning;
  const prefix = isJoint(tuning) ? `${winner.strategy}.` : '';
  const shareOf = (name: string): number =>
    measures.reduce((sum, measure) => sum + (importance[measure]?.[name] ?? 0), 0);
  const shares = (name: string): string[] =>
    measures.map((measure) => {
      const share = importance[measure]?.[name];
      return share === undefined ? 'fixed' : `${Math.round(100 * share)}%`;
    });
  const rows = Object.entries(winner.params)
    .sort(([a], [b]) => shareOf(prefix + b) - shareOf(prefix + a))
    .map(([name, value]): Cell[] => {
      const start = space[prefix + name].default;
      return [
        name,
        String(start),
        { text: String(value), color: value === start ? String : colors.bold },
        ...shares(prefix + name),
      ];
    });
  if (prefix) rows.unshift(['strategy', tuning.defaults.strategy, winner.strategy, ...shares('strategy')]);
  const titles = measures.map((measure) => ({
    title: measures.length > 1 ? `importance: ${MEASURE_NAMES[measure]}` : 'importance',
  }));
  return formatTable([left('parameter'), { title: 'before' }, { title: 'after' }, ...titles], rows);
}

function frontTable({ front, measures, space }: Tuning): string {
  const changes = ({ strategy, params }: TrialSetup): string => {
    const changed = Object.entries(params).filter(
      ([name, value]) => (space[`${strategy}.${name}`] ?? space[name]).default !== value,
    );
    return describeSetup({ trial: 0, strategy, params: Object.fromEntries(changed) });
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
    ? `Best so far, not yet validated in full: trial ${best.trial}, ${describeValues(measures, best.values)}\n  ${printable(describeSetup(best))}`
    : 'No trial has completed.';
  return `Interrupted. ${found}\nNo config was written. Run the same command to resume.`;
}

/** A study's outcome for the terminal. `strategy` is the winner's, and `tuned` says what was written. */
export function formatTuning(tuning: Tuning, strategy: StrategyRef | undefined, tuned: TunedConfig): string {
  const { verdict, winner, challenger, defaults, objective, front, notes } = tuning;
  const sections = [countTrials(tuning)];
  if (objective === 'pareto' && front.length > 0) sections.push(frontTable(tuning));
  if (winner) {
    const scores = scoresTable(tuning);
    const isAlone = challenger?.trial === defaults.trial;
    sections.push(
      isAlone
        ? scores
            .split('\n')
            .filter((_, line) => line === 0 || line % 2 === 1)
            .join('\n')
        : scores,
    );
    sections.push(printable(describeVerdict(tuning)), parametersTable(tuning, winner));
  }
  if (notes.length > 0) sections.push(notes.map((note) => `note: ${printable(note)}`).join('\n'));
  if (verdict === 'interrupted') sections.push(describeInterruption(tuning));
  if (verdict === 'invalid') sections.push('No configuration passed validation, so no config was written.');
  if (winner && strategy) {
    const indent = (lines: readonly string[]): string =>
      lines.map((line) => `  ${printable(line)}`).join('\n');
    sections.push(
      `Wrote ${printable(tuned.config)}. To measure it:\n${indent([commandUsing(strategy, tuned)])}`,
    );
    sections.push(`To use it:\n${indent(codeUsing(strategy, winner.params))}`);
  }
  return sections.join('\n\n');
}
