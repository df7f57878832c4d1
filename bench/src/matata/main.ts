// npm run bench -- matata [ROWSxCOLS…] [--threads N] [--rounds N] [--backend native|wasm] [--no-fma] [--tfjs]

import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { type MatataBackend, MatataPool, type Matrix } from '@heapsmith/matata';
import { gigaflops, randomMatrix } from '../../../packages/cli/dist/matata/sampling.js';
import { formatRatio } from '../../../packages/cli/dist/ratio-text.js';
import { alternate, BUSY_WARNING } from '../driver.js';
import { describeMachine } from '../machine.js';
import { type Contender, contenderOf, fastestOf } from './contender.js';
import { buildOpenBlas, fastestOpenBlas } from './openblas.js';

function taskset(...cores: string[]): string | undefined {
  const { stdout } = spawnSync('taskset', ['-pc', ...cores, `${process.pid}`], { encoding: 'utf8' });
  return /: (\S+)$/m.exec(stdout ?? '')?.[1];
}

/**
 * Keeps this thread, and the programs that it starts, on one core where the system allows it. Cores differ
 * in speed through their neighbours' load, and a thread tends to stay where it is.
 */
async function onOneCore(work: () => Promise<void>): Promise<void> {
  const allowed = taskset();
  if (allowed) taskset(`${Number.parseInt(allowed, 10)}`);
  try {
    await work();
  } finally {
    if (allowed) taskset(allowed);
  }
}

const SIZES: readonly string[] = ['512x512', '801x800', '2048x2048', '100000x64'];
const VERDICTS = { higher: 'faster', lower: 'slower', tied: 'tied' } as const;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    threads: { type: 'string', multiple: true, default: ['1', '2'] },
    rounds: { type: 'string', default: '15' },
    backend: { type: 'string', multiple: true, default: ['native', 'wasm'] },
    'no-fma': { type: 'boolean', default: false },
    tfjs: { type: 'boolean', default: false },
  },
});

/** Each back end as it is called most simply, and with the arrays that suit it best. */
async function ours(
  pool: MatataPool,
  matrix: Matrix,
  threads: number,
  expected: Float32Array,
): Promise<Contender[]> {
  const contenders: Contender[] = [];
  for (const backend of values.backend as MatataBackend[]) {
    const isNative = backend === 'native';
    const kept = isNative ? matrix : { ...matrix, data: pool.allocate(matrix.data.length) };
    kept.data.set(matrix.data);
    const out = isNative ? new Float32Array(expected.length) : pool.allocate(expected.length);
    const label = `${backend}, ${isNative ? 'reused out' : 'pool arrays'}`;
    contenders.push(
      await contenderOf(`${backend}, plain call`, () => pool.matata(matrix, { backend, threads }), expected),
      await contenderOf(label, () => pool.matata(kept, { backend, threads, out }), expected),
    );
  }
  return contenders;
}

/** Under Node, this rival has only one thread, however many matata is given. */
async function fastestTfjs(matrix: Matrix, expected: Float32Array): Promise<Contender> {
  const { startTfjs, tfjsMatata } = await import('./tfjs.js');
  await startTfjs();
  return fastestOf([
    await contenderOf('tfjs-wasm, 1 thread', () => tfjsMatata(matrix, 'transpose first'), expected),
    await contenderOf('tfjs-wasm, 1 thread', () => tfjsMatata(matrix, 'transposeA'), expected),
  ]);
}

/** Speeds are relative to the first contender's. */
async function report(
  matrix: Matrix,
  contenders: readonly Contender[],
  childMs?: () => number,
): Promise<void> {
  const rounds = Number(values.rounds);
  const { medians, ratio, busy } = await alternate(contenders, {
    rounds,
    sample: (each) => each.sample(),
    childMs,
  });
  for (const [index, { name }] of contenders.entries()) {
    const seconds = 1 / medians[index];
    const lead = ratio(index, 0);
    const speed = `${(1000 * seconds).toFixed(2).padStart(7)} ms ${gigaflops(matrix, seconds).toFixed(0).padStart(4)} GFLOP/s`;
    const verdict = index === 0 ? '' : `  ${formatRatio(lead)} ${VERDICTS[lead.verdict]}`;
    console.log(`  ${name.padEnd(28)}${speed}${verdict}`);
  }
  if (busy) console.log(BUSY_WARNING);
}

async function compare(matrix: Matrix, threads: number, hasOpenBlas: boolean): Promise<void> {
  const pool = new MatataPool({ fma: !values['no-fma'] });
  const expected = await pool.matata(matrix);
  const openBlas = hasOpenBlas ? await fastestOpenBlas(matrix, threads, expected) : undefined;
  try {
    const rival = values.tfjs ? await fastestTfjs(matrix, expected) : openBlas;
    const contenders = [...(rival ? [rival] : []), ...(await ours(pool, matrix, threads, expected))];
    console.log(`\n${matrix.rows}×${matrix.cols}, ${threads} thread${threads === 1 ? '' : 's'}`);
    const before = openBlas?.workedMs() ?? 0;
    await report(matrix, contenders, openBlas && ((): number => openBlas.workedMs() - before));
  } finally {
    openBlas?.stop();
    await pool.close();
  }
}

// Node 20 has fused multiply-add in WebAssembly only behind a flag.
if (!(await new MatataPool().kernel()).fma) setFlagsFromString('--experimental-wasm-relaxed-simd');
const hasOpenBlas: boolean = !values.tfjs && buildOpenBlas();
console.log(describeMachine());
console.log('Whole calls. Ratios are speeds in alternating rounds, with their 95% intervals.');
if (!values.tfjs && !hasOpenBlas) console.log('Leaving OpenBLAS out: it needs gcc and libopenblas-dev.');
if (values.backend.includes('native')) {
  const native = await new MatataPool({ backend: 'auto', fma: !values['no-fma'] }).kernel();
  if (native.backend === 'native') console.log(`The native kernel uses ${native.instructions}.`);
  else console.log(`Leaving the native back end out: ${native.reason}.`);
  if (native.backend !== 'native') values.backend = ['wasm'];
}
// TensorFlow.js takes many seconds a call at the larger sizes.
for (const size of positionals.length > 0 ? positionals : SIZES.slice(0, values.tfjs ? 2 : undefined)) {
  const [rows, cols] = size.split('x').map(Number);
  const matrix = randomMatrix({ rows, cols });
  for (const threads of values.threads.map(Number)) {
    const run = (): Promise<void> => compare(matrix, threads, hasOpenBlas);
    await (threads === 1 ? onOneCore(run) : run());
  }
}
