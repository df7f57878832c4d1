// npm run bench -- robustness PATH…: how much of slab's utilization on some traces is luck. It is measured again
// with each trace's one-off sizes drawn anew, and with other parameters near the defaults.

import { resolveStrategy } from '@heapsmith/driver';
import type { Params } from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import { buildTrace, Op, readTraces, type Trace, type TraceOp } from '@heapsmith/traces';
import { int, pow2, tune } from '@heapsmith/tuner';
import { percent } from '../../../packages/cli/dist/ratio-text.js';
import { DEFAULT_TIMEOUT_SECONDS, geometricMean, median, openRunner, utilizationOf } from '../driver.js';

const REDRAWS = 16;
const TRIALS = 200;
/** A size that is asked for less often than this is a one-off. */
const POPULAR = 5;

const runner = openRunner(
  await resolveStrategy('slab', { slab: import.meta.resolve('@heapsmith/alloc-slab') }),
);

/** The geometric mean. */
async function utilization(workloads: readonly Trace[], params: Params = {}): Promise<number> {
  const shares: number[] = [];
  for (const workload of workloads) {
    const { heapBytes } = await runner.validate({
      workload,
      params,
      quick: true,
      timeoutSeconds: DEFAULT_TIMEOUT_SECONDS,
    });
    shares.push(utilizationOf(workload.peakBytes, heapBytes));
  }
  return geometricMean(shares);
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

const traces = await readTraces(process.argv.slice(2));
if (traces.length === 0) throw new Error('Name some traces.');

const recorded: number[] = [];
const drawn: number[] = [];
for (const trace of traces) {
  recorded.push(await utilization([trace]));
  drawn.push(await utilization(Array.from({ length: REDRAWS }, (_, seed) => redrawn(trace, seed))));
}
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
  async objective(params): Promise<number> {
    means.push(await utilization(traces, params));
    return means[means.length - 1];
  },
  direction: 'maximize',
  sampler: 'random',
  trials: TRIALS,
  seed: 1,
});
await runner.close();
const range = `${percent(Math.min(...means))} to ${percent(Math.max(...means))}`;
console.log(`${TRIALS} nearby settings: ${range}, median ${percent(median(means))}.`);
