import type { Tuning } from '@heapsmith/tuner/allocator';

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
