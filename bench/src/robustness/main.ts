// npm run bench -- robustness PATH…: how much of a strategy's utilization on some traces is luck. It is measured again
// with each trace's one-off sizes drawn anew, and on the generated traces with other seeds.
import { resolveStrategy } from '@heapsmith/driver';
import { InputError } from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import {
  buildTrace,
  generateTrace,
  generatorNames,
  Op,
  readTraces,
  type Trace,
  type TraceOp,
} from '@heapsmith/traces';
import { percent } from '../../../packages/cli/dist/ratio-text.js';
import { builtInStrategies } from '../../../packages/cli/dist/strategies.js';
import { DEFAULT_TIMEOUT_SECONDS, geometricMean, openRunner, utilizationOf } from '../driver.js';
import { runCommand } from '../run-command.js';

const STRATEGIES: readonly string[] = ['packed', 'slab'];
const REDRAWS = 16;
/** The generators' seeds start here, above those that defaults were chosen on. */
const FIRST_SEED = 100;
/** A size that is asked for less often than this is a one-off. */
const POPULAR = 5;

/** A trace as it is, and others of its kind. */
interface Family {
  readonly original: Trace;
  readonly redraws: readonly Trace[];
}

function redrawn({ name, kinds, ids, sizes }: Trace, seed: number): Trace {
  const requests = [...sizes].filter((_, op) => kinds[op] === Op.Malloc);
  const counts = new Map<number, number>();
  for (const size of requests) counts.set(size, (counts.get(size) ?? 0) + 1);
  const isRare = (size: number): boolean => (counts.get(size) ?? POPULAR) < POPULAR;
  const rare = requests.filter(isRare);
  const random = seededRandom(seed);
  const ops = [...sizes].flatMap((size, op): TraceOp[] => {
    const id = ids[op];
    if (kinds[op] === Op.Write) return [];
    if (kinds[op] === Op.Free) return [{ kind: 'free', id }];
    if (kinds[op] === Op.Realloc) return [{ kind: 'realloc', id, size }];
    return [{ kind: 'malloc', id, size: isRare(size) ? rare[Math.floor(random() * rare.length)] : size }];
  });
  return buildTrace(name, ops);
}

function familyOf(original: Trace, redraw: (seed: number) => Trace): Family {
  return { original, redraws: Array.from({ length: REDRAWS }, (_, seed) => redraw(seed)) };
}

/** The geometric mean. */
async function utilization(name: string, workloads: readonly Trace[]): Promise<number> {
  const runner = openRunner(await resolveStrategy(name, builtInStrategies));
  const shares: number[] = [];
  for (const workload of workloads) {
    const job = { workload, params: {}, quick: true, timeoutSeconds: DEFAULT_TIMEOUT_SECONDS };
    shares.push(utilizationOf(workload.peakBytes, (await runner.validate(job)).heapBytes));
  }
  await runner.close();
  return geometricMean(shares);
}

async function report(families: readonly Family[]): Promise<void> {
  const columns: Record<string, number[]> = {};
  for (const name of STRATEGIES) {
    columns[name] = [];
    columns[`${name}, redrawn`] = [];
    for (const { original, redraws } of families) {
      columns[name].push(await utilization(name, [original]));
      columns[`${name}, redrawn`].push(await utilization(name, redraws));
    }
  }
  const rowOf = (pick: (shares: number[]) => number): Record<string, string> =>
    Object.fromEntries(Object.entries(columns).map(([title, shares]) => [title, percent(pick(shares))]));
  const rows = families.map(({ original }, at) => [original.name, rowOf((shares) => shares[at])]);
  console.table({ ...Object.fromEntries(rows), mean: rowOf(geometricMean) });
}

await runCommand(async (paths) => {
  if (paths.length === 0) throw new InputError('Name some traces: npm run bench -- robustness PATH…');
  const traces = await readTraces(paths);
  await report(traces.map((trace) => familyOf(trace, (seed) => redrawn(trace, seed))));
  await report(
    generatorNames.map((name) =>
      familyOf(generateTrace(name), (seed) => generateTrace(name, { seed: FIRST_SEED + seed })),
    ),
  );
});
