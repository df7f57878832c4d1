// npm run bench [-- allocators PATH…]: our strategies beside glibc, mimalloc, jemalloc and @thi.ng/malloc.
import { resolveStrategy, type Workload } from '@heapsmith/driver';
import {
  assembleField,
  geometricMean,
  median,
  SAMPLE_MS,
  utilizationOf,
  withWarmLanes,
} from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { bundledSuite, readTraces } from '@heapsmith/traces';
import { Bench } from 'tinybench';
import { formatTable } from '../../../packages/cli/dist/output/table.js';
import { builtInStrategies } from '../../../packages/cli/dist/strategies.js';
import { describeMachine } from '../machine.js';

type Field = Awaited<ReturnType<typeof assembleField>>;
type Lane = Parameters<Parameters<typeof withWarmLanes>[3]>[0][number];

interface Figure {
  readonly opsPerSec: number;
  readonly utilization: number;
}

const ROUNDS = 11;

/** One tinybench run a round, so that the allocators alternate. Each is timed in its own isolate or process. */
async function sampleInRounds(lanes: readonly Lane[]): Promise<void> {
  const bench = new Bench({ time: 0, iterations: 1, warmup: false, throws: true });
  for (const { entrant, timer } of lanes) {
    bench.add(entrant.label, async () => ({ overriddenDuration: 1000 / (await timer.sample(SAMPLE_MS)) }), {
      async: true,
    });
  }
  for (let round = 0; round < ROUNDS; round++) {
    bench.reset();
    for (const [index, { result }] of (await bench.run()).entries()) {
      if (result.state === 'completed') lanes[index].samples.push(result.throughput.p50);
    }
  }
}

async function measure(field: Field, workload: Workload): Promise<Figure[]> {
  console.error(`${workload.name}…`);
  const lanes = await withWarmLanes(field, workload, {}, sampleInRounds);
  return lanes.map(({ entrant, failure, use, samples }) => {
    if (failure) console.error(`${entrant.label} is invalid on ${workload.name}: ${failure.message}`);
    if (failure && !entrant.peer) process.exitCode = 1;
    if (failure) return { opsPerSec: 0, utilization: 0 };
    return {
      opsPerSec: median(samples),
      utilization: use?.heapBytes ? utilizationOf(workload.peakBytes, use.heapBytes) : 0,
    };
  });
}

async function main(paths: readonly string[]): Promise<void> {
  const workloads = paths.length > 0 ? await readTraces(paths) : await bundledSuite();
  const strategies = await Promise.all(
    Object.keys(builtInStrategies).map((name) => resolveStrategy(name, builtInStrategies)),
  );
  const field = await assembleField({
    contenders: strategies.map((strategy) => ({ strategy })),
    peers: true,
  });
  const figures: Figure[][] = [];
  try {
    for (const workload of workloads) figures.push(await measure(field, workload));
  } finally {
    await Promise.all(field.entrants.map((entrant) => entrant.close()));
  }

  function print(
    title: string,
    valuesOf: (row: Figure[]) => number[],
    format: (value: number) => string,
  ): void {
    const values = figures.map(valuesOf);
    const means = field.entrants.map((_, index) => geometricMean(values.map((row) => row[index])));
    const names = [...workloads.map(({ name }) => name), 'geometric mean'];
    const columns = [
      { title: 'Trace', align: 'left' } as const,
      ...field.entrants.map(({ label }) => ({ title: label })),
    ];
    const rows = [...values, means].map((row, index) => [
      names[index],
      ...row.map((value) => (value > 0 ? format(value) : '-')),
    ]);
    console.log(`${title}\n${formatTable(columns, rows)}\n`);
  }

  function ratios(row: Figure[]): number[] {
    const rates = row.map(({ opsPerSec }) => opsPerSec);
    const baseline = field.libc ? rates[field.entrants.indexOf(field.libc)] : Math.max(...rates);
    return rates.map((rate) => rate / baseline);
  }

  print(
    'Mops/s',
    (row) => row.map(({ opsPerSec }) => opsPerSec / 1e6),
    (rate) => rate.toPrecision(3),
  );
  print(
    `Throughput relative to ${field.baseline.description}`,
    ratios,
    (ratio) => `${ratio.toPrecision(3)}×`,
  );
  print(
    'Utilization',
    (row) => row.map(({ utilization }) => utilization),
    (share) => `${(100 * share).toFixed(1)}%`,
  );
  console.log([...field.notes, `Medians of ${ROUNDS} alternating rounds. ${describeMachine()}.`].join('\n'));
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(error.message);
  process.exitCode = 2;
}
