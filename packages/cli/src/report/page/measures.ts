import type { Measure } from '../../tune/findings.js';

/** How a chart shows each measure: its axis's label, and the factor from a value to that axis. */
export const AXES: Readonly<Record<Measure, { readonly label: string; readonly factor: number }>> = {
  utilization: { label: 'Utilization (%)', factor: 100 },
  throughputRatio: { label: 'Relative throughput (×)', factor: 1 },
  perfIndex: { label: 'Index (0 to 100)', factor: 1 },
};
