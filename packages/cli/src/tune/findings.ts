// What a study found, in words. Shared by the terminal and the page.
import type { BeforeAndAfter, Tuning } from '@heapsmith/tuner/allocator';
import { formatRatio, formatTimes } from '../ratio-text.js';

export type Measure = Tuning['decidedBy'];

export const MEASURE_NAMES: Readonly<Record<Measure, string>> = {
  utilization: 'utilization',
  throughputRatio: 'throughput',
  perfIndex: 'index',
};

/** For a command, utilization is shown upside down: as its peak memory over that on libc. */
export function measureName(measure: Measure, command: Tuning['command']): string {
  return command && measure !== 'perfIndex'
    ? { utilization: 'memory', throughputRatio: 'speed' }[measure]
    : MEASURE_NAMES[measure];
}

export function formatMeasure(measure: Measure, value: number): string {
  if (measure === 'utilization') return `${(100 * value).toFixed(2)}%`;
  return measure === 'perfIndex' ? value.toFixed(1) : `${value.toFixed(value < 0.1 ? 3 : 2)}×`;
}

/** Such as "utilization 91.20%, throughput 0.85×". */
export function describeValues(measures: readonly Measure[], values: readonly number[]): string {
  return measures
    .map((measure, index) => `${MEASURE_NAMES[measure]} ${formatMeasure(measure, values[index])}`)
    .join(', ');
}

type Outcome = Pick<
  Tuning,
  | 'verdict'
  | 'winner'
  | 'defaults'
  | 'challenger'
  | 'changes'
  | 'decidedBy'
  | 'training'
  | 'heldOut'
  | 'command'
  | 'importance'
  | 'current'
>;

const percent = (share: number): string => `${(100 * share).toFixed(Math.abs(share) < 0.001 ? 2 : 1)}%`;

/** Whether anything but the defaults reached the last comparison. */
export function hasChallenger({ challenger, defaults }: Outcome): boolean {
  const essence = (config: Outcome['defaults']): string => JSON.stringify([config.strategy, config.params]);
  return challenger !== null && essence(challenger) !== essence(defaults);
}

/** The configuration that met the defaults goes by this. "Trial N" is only ever the trial as it ran. */
export function challengerName({ changes }: Outcome): string {
  return changes.length > 0 ? 'tuned' : 'best found';
}

/** Such as "+3.1% ± 0.8%". */
export function describeGain({ gain, noise }: BeforeAndAfter): string {
  if (gain === null) return 'the defaults are invalid';
  return `${gain > 0 ? '+' : ''}${percent(gain)}${noise > 0 ? ` ± ${percent(noise)}` : ''}`;
}

function formatValue({ command }: Outcome, measure: Measure, value: number): string {
  if (measure === 'throughputRatio') return formatTimes(value);
  return measure === 'utilization' && command ? formatTimes(1 / value) : formatMeasure(measure, value);
}

/** One figure of the last comparison. A speed comes with its interval. */
export function formatScore(
  outcome: Outcome,
  set: BeforeAndAfter,
  side: 'before' | 'after',
  measure: Measure,
): string {
  const value = set[side][measure];
  if (set[side].utilization === 0) return 'invalid';
  if (measure === 'throughputRatio') return formatRatio({ value, ...set.throughputIntervals[side] });
  return formatValue(outcome, measure, value);
}

export function headlineOf({ verdict, defaults, changes, current }: Outcome): string {
  const theDefaults = `the defaults of ${defaults.strategy}`;
  const count = changes.length === 1 ? 'One change beats' : `${changes.length} changes beat`;
  return {
    improved: `${count} ${theDefaults}`,
    'within-noise':
      changes.length > 0
        ? `${count} ${theDefaults} on space, and the speed is within the noise`
        : `The gain over ${theDefaults} is within the noise`,
    defaults: `No trial beat ${theDefaults}`,
    current: `Nothing beats ${current?.strategy}, which the program runs on today, by more than the noise`,
    invalid: 'No configuration passed validation',
    interrupted: 'The study was interrupted',
  }[verdict];
}

export function describeEffect(outcome: Outcome): string {
  const { current, winner, decidedBy, command } = outcome;
  if (!current) return describeTuning(outcome);
  if (!current.isBeaten) return 'Change nothing.';
  if (current.isDefaults) return describeTuning(outcome);
  const gain = `${describeGain(current)} in ${measureName(decidedBy, command)}`;
  return `${describeTuning(outcome)} Over ${current.strategy}, which the program runs on today, ${winner?.strategy} gains ${gain}.`;
}

function describeTuning(outcome: Outcome): string {
  const { changes, training, heldOut, decidedBy, command } = outcome;
  if (changes.length === 0 || !training) return 'The config keeps the defaults.';
  if (training.gain === null) return 'The defaults are invalid.';
  const [before, after] = (['before', 'after'] as const).map((side) =>
    formatValue(outcome, decidedBy, training[side][decidedBy]),
  );
  const unseen = heldOut ? `, and of ${describeGain(heldOut)} on traces that the search never saw` : '';
  return `The ${measureName(decidedBy, command)} goes from ${before} to ${after}: a gain of ${describeGain(training)}${unseen}.`;
}

/** Which trial the challenger comes from. */
export function describeOrigin(outcome: Outcome): string {
  const { trial, reverted = [] } = outcome.challenger ?? outcome.defaults;
  const less =
    reverted.length > 0 ? `, less its changes to ${reverted.join(', ')}, which gained nothing` : '';
  return `"${challengerName(outcome)}" is trial ${trial}${less}.`;
}
