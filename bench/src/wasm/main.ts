// packed on a WebAssembly memory against a plain buffer, slab and Emscripten's mallocs, called from JavaScript.
// npm run bench -- wasm [cold] [--node PATH | --chromium PATH] [--traces FOLDER]
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { bundledSuite, Op, readTraces, type Trace } from '@heapsmith/traces';
import { formatRatio } from '../../../packages/cli/dist/ratio-text.js';
import { alternate, geometricMean, median, ratioOf, valuesOf } from '../driver.js';
import { emscriptenModule } from '../emscripten.js';
import { describeMachine } from '../machine.js';
import { chromiumAt, type Engine, thisNode } from './engines.js';
import { Call, type Material, type Script, type SubjectName, subjects } from './subject.js';

const ROUNDS = 15;
const COLD_ROUNDS = 11;
const WARM_UP_ROUNDS = 3;
/** A browser's clock ticks every 0.1 ms, so a sample of one trace must take several milliseconds. */
const PASSES = 2;
/** A shorter trace is repeated, or it would neither warm the code up nor register on the clock. */
const LEAST_CALLS = 40_000;
const COLD_SUBJECTS: readonly SubjectName[] = ['plain buffer', 'dlmalloc', 'memory', 'grow: true'];

function scriptOf({ kinds, ids, sizes }: Trace): Script {
  const script = { calls: [] as Call[], ids: [] as number[], sizes: [] as number[] };
  const live = new Set<number>();
  const add = (call: Call, id: number, size: number): void => {
    script.calls.push(call);
    script.ids.push(id);
    script.sizes.push(size);
  };
  for (const [op, kind] of kinds.entries()) {
    if (kind === Op.Write) continue;
    add(kind === Op.Free ? Call.Free : kind === Op.Realloc ? Call.Realloc : Call.Malloc, ids[op], sizes[op]);
    if (kind === Op.Free) live.delete(ids[op]);
    else live.add(ids[op]);
  }
  for (const id of live) add(Call.Free, id, 0);
  for (let op = 0, { length } = script.calls; script.calls.length < LEAST_CALLS || op % length !== 0; op++) {
    add(script.calls[op], script.ids[op], script.sizes[op]);
  }
  return script;
}

async function gather(folder?: string): Promise<Material> {
  const traces = folder
    ? await readTraces([folder])
    : (await bundledSuite()).filter(({ format }) => format === 'recorded');
  const [dlmalloc, emmalloc] = await Promise.all(
    (['dlmalloc', 'emmalloc'] as const).map(async (name) => [...readFileSync(await emscriptenModule(name))]),
  );
  return { scripts: traces.map(scriptOf), modules: { dlmalloc, emmalloc } };
}

async function report<C>(
  names: readonly SubjectName[],
  contenders: readonly C[],
  rounds: number,
  sample: (contender: C) => Promise<number>,
): Promise<void> {
  const { samples } = await alternate(contenders, { rounds, sample });
  const rows = names.map((name, at) => [
    name,
    {
      'Mops/s': Number((median(valuesOf(samples[at])) / 1e6).toFixed(1)),
      '× plain buffer': formatRatio(ratioOf(samples[at], samples[names.indexOf('plain buffer')])),
      '× dlmalloc': formatRatio(ratioOf(samples[at], samples[names.indexOf('dlmalloc')])),
    },
  ]);
  console.table(Object.fromEntries(rows));
}

async function measureWarm(engine: Engine): Promise<void> {
  const names = Object.keys(subjects) as SubjectName[];
  const timers = [];
  for (const name of names) {
    const time = await engine.start(name);
    for (let round = 0; round < WARM_UP_ROUNDS; round++) await time(PASSES);
    timers.push(time);
  }
  await report(names, timers, ROUNDS, async (time) => geometricMean(await time(PASSES)));
}

/** A new worker's first pass over the first trace. */
function measureCold(engine: Engine): Promise<void> {
  return report(
    COLD_SUBJECTS,
    COLD_SUBJECTS,
    COLD_ROUNDS,
    async (name) => (await (await engine.start(name))(1))[0],
  );
}

const { values, positionals } = parseArgs({
  options: { node: { type: 'string' }, chromium: { type: 'string' }, traces: { type: 'string' } },
  allowPositionals: true,
});
if (values.node) {
  const args = [process.argv[1], ...positionals, ...(values.traces ? ['--traces', values.traces] : [])];
  const { status, error } = spawnSync(values.node, args, { stdio: 'inherit' });
  if (error) throw error;
  process.exit(status ?? 1);
}
const isCold = positionals[0] === 'cold';
const whole = await gather(values.traces);
const material = isCold ? { ...whole, scripts: whole.scripts.slice(0, 1) } : whole;
const engine = values.chromium ? await chromiumAt(values.chromium, material) : thisNode(material);
console.log(`${describeMachine()}\nIn ${engine.name}, on ${material.scripts.length} traces`);
try {
  await (isCold ? measureCold : measureWarm)(engine);
} finally {
  await engine.close();
}
