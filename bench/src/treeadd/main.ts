// npm run bench -- treeadd [DEPTH…]: what binned's sbrk chunk and cache-line placement do to treeadd.
import { compare, type RunResult, resolveStrategy } from '@heapsmith/driver';
import type { Params } from '@heapsmith/heap-core';
import { formatTable } from '../../../packages/cli/dist/output/table.js';
import { formatBytes } from '../../../packages/cli/dist/output/text.js';
import { builtInStrategies } from '../../../packages/cli/dist/strategies.js';
import { liveProgram, median } from '../driver.js';
import { describeMachine } from '../machine.js';

/** Trees of 128 KiB and 8 MiB: inside a core's own cache, and well beyond it. */
const DEFAULT_DEPTHS = [12, 18];
const DEEPEST = 20;
/** V8 does not compile a function the same way in every isolate, so each setting gets several. */
const ISOLATES = 3;

const SETTINGS: Readonly<Record<string, Params>> = {
  defaults: {},
  'defaults again': {},
  'sbrkChunk=8 (exact)': { sbrkChunk: 8 },
  'sbrkChunk=320': { sbrkChunk: 320 },
  'sbrkChunk=65536': { sbrkChunk: 65_536 },
  'cacheLine=true': { cacheLine: true },
};

/** The effects are smaller than a shared machine's drift, which only ever slows a sample. */
function fastest({ samples }: RunResult): number {
  return Math.max(...samples);
}

function describeSetting(label: string, runs: readonly (readonly RunResult[])[], index: number): string[] {
  const { valid, failure, heapBytes, utilization } = runs[0][index];
  if (!valid) throw new Error(`${label}: ${failure?.message}`);
  const speeds = runs.map((results) => fastest(results[index]) / fastest(results[0]));
  return [
    label,
    `${median(speeds).toFixed(2)}×`,
    `${Math.min(...speeds).toFixed(2)}–${Math.max(...speeds).toFixed(2)}`,
    formatBytes(heapBytes),
    `${(100 * utilization).toFixed(1)}%`,
  ];
}

const depths = process.argv.length > 2 ? process.argv.slice(2).map(Number) : DEFAULT_DEPTHS;
if (!depths.every((depth) => Number.isInteger(depth) && depth >= 1 && depth <= DEEPEST)) {
  console.error(`A depth is a whole number from 1 to ${DEEPEST}.`);
  process.exit(2);
}
const strategy = await resolveStrategy('binned', builtInStrategies);
const contenders = Object.entries(SETTINGS).map(([label, params]) => ({ strategy, label, params }));
const columns = [
  { title: 'Setting', align: 'left' } as const,
  ...['Speed', 'Range', 'Heap', 'Utilization'].map((title) => ({ title })),
];
for (const depth of depths) {
  const program = liveProgram('treeadd', depth);
  const runs: (readonly RunResult[])[] = [];
  while (runs.length < ISOLATES) runs.push((await compare({ contenders, workloads: [program] })).results);
  const rows = contenders.map(({ label }, index) => describeSetting(label, runs, index));
  console.log(`Depth ${depth}, ${formatBytes(program.peakBytes)} of nodes\n${formatTable(columns, rows)}\n`);
}
console.log(
  `Speed is the fastest sample over the defaults': the median and range of ${ISOLATES} runs. The second row shows the noise.`,
);
console.log(describeMachine());
