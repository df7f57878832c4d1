// npm run bench -- robustness PATH…: how much of slab's utilization on some traces is luck. It is measured again
// with each trace's one-off sizes drawn anew, and with other parameters near the defaults.
import { slab } from '@heapsmith/alloc-slab';
import { Evaluator, geometricMean, median } from '@heapsmith/driver/internal';
import type { Params } from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import { buildTrace, Op, readTraces, type Trace, type TraceOp } from '@heapsmith/traces';
import { int, pow2, tune } from '@heapsmith/tuner';

const REDRAWS = 16;
const TRIALS = 200;
/** A size that is asked for less often than this is a one-off. */
const POPULAR = 5;

const evaluator = new Evaluator(slab, { edgeBytes: 8 });

function utilization(trace: Trace, params: Params = {}): number {
  const result = evaluator.validate(trace, params);
  if (!result.valid) throw new Error(`${trace.name}: ${result.failure.message}`);
  return result.utilization;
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

const percent = (share: number): string => `${(share * 100).toFixed(1)}%`;
const traces = await readTraces(process.argv.slice(2));
if (traces.length === 0) throw new Error('Name some traces.');

const recorded = traces.map((trace) => utilization(trace));
const drawn = traces.map((trace) =>
  geometricMean(Array.from({ length: REDRAWS }, (_, seed) => utilization(redrawn(trace, seed)))),
);
console.table({
  ...Object.fromEntries(
    traces.map(({ name }, at) => [
      name,
      { 'as recorded': percent(recorded[at]), redrawn: percent(drawn[at]) },
    ]),
  ),
  mean: { 'as recorded': percent(geometricMean(recorded)), redrawn: percent(geometricMean(drawn)) },
});

const means: number[] = [];
await tune({
  space: {
    runDemand: int(4, 40),
    runUnit: pow2(256, 1024),
    runGrowth: int(128, 1280, { step: 64 }),
    holeDivisor: pow2(32, 64),
  },
  objective(params): number {
    means.push(geometricMean(traces.map((trace) => utilization(trace, params))));
    return means[means.length - 1];
  },
  direction: 'maximize',
  sampler: 'random',
  trials: TRIALS,
  seed: 1,
});
const range = `${percent(Math.min(...means))} to ${percent(Math.max(...means))}`;
console.log(`${TRIALS} nearby settings: ${range}, median ${percent(median(means))}.`);
