// npm run bench -- matata [ROWSxCOLS…] [--threads N] [--rounds N]
import { parseArgs } from 'node:util';
import { MatataPool, type Matrix } from '@heapsmith/matata';
import {
  alternate,
  enableFma,
  gigaflops,
  hasFma,
  largestDifference,
  median,
  quantile,
  randomMatrix,
  timeCalls,
} from '@heapsmith/matata/internal';
import { describeMachine } from '../machine.js';
import { buildOpenBlas, fastestSetup, runOpenBlas, TOLERANCE } from './openblas.js';
import { startTfjs, tfjsMatata } from './tfjs.js';

/** Short, so that a round is over before the machine's speed drifts. */
const TURN_MS = 30;
/** The slower form in TensorFlow.js takes many seconds a call beyond this. */
const TFJS_MAX_COLS = 1024;

interface Contender {
  readonly name: string;
  /** Milliseconds a call. */
  readonly measure: () => Promise<number>;
}

/** Warms `call` up, and refuses to time a wrong answer. */
async function contender(
  name: string,
  call: () => Float32Array | Promise<Float32Array>,
  expected: Float32Array,
): Promise<Contender> {
  const error = largestDifference(expected, await call());
  if (!(error <= TOLERANCE)) throw new Error(`${name} is off by ${error}.`);
  await timeCalls(call, 4 * TURN_MS);
  const measure = async (): Promise<number> => {
    // Like OpenBLAS, each turn starts with an untimed call: the fork that starts it makes our pages fault anew.
    await call();
    return timeCalls(call, TURN_MS);
  };
  return { name, measure };
}

function openBlasContender(matrix: Matrix, threads: number, expected: Float32Array): Contender {
  const setup = fastestSetup(matrix, threads, expected);
  return {
    name: `OpenBLAS, ${runOpenBlas(matrix, setup, 0)?.kernel} kernel`,
    measure: async () => runOpenBlas(matrix, setup, TURN_MS)?.wholeMs ?? Number.NaN,
  };
}

async function matataContenders(
  pools: ReadonlyMap<string, MatataPool>,
  matrix: Matrix,
  threads: number,
  expected: Float32Array,
): Promise<Contender[]> {
  const contenders: Contender[] = [];
  for (const [label, pool] of pools) {
    const inPool = { ...matrix, data: pool.allocate(matrix.data.length) };
    inPool.data.set(matrix.data);
    const out = pool.allocate(expected.length);
    contenders.push(
      await contender(`matata, ${label}`, () => pool.matata(matrix, { threads }), expected),
      await contender(`matata, ${label}, pool arrays`, () => pool.matata(inPool, { threads, out }), expected),
    );
  }
  return contenders;
}

/** Speeds are relative to the first contender's, round by round. */
async function report(matrix: Matrix, contenders: readonly Contender[], rounds: number): Promise<void> {
  const times = await alternate(
    contenders.map(({ measure }) => measure),
    rounds,
  );
  for (const [index, { name }] of contenders.entries()) {
    const ms = median(times[index]);
    const ratios = times[index].map((time, round) => times[0][round] / time);
    const [low, middle, high] = [0.25, 0.5, 0.75].map((fraction) => quantile(ratios, fraction).toFixed(2));
    const speed = `${ms.toFixed(2).padStart(8)} ms ${gigaflops(matrix, ms).toFixed(1).padStart(6)} GFLOP/s`;
    console.log(`  ${name.padEnd(30)}${speed}${index === 0 ? '' : `  ${middle}× (${low}–${high})`}`);
  }
}

async function compare(matrix: Matrix, threads: number, rounds: number, hasOpenBlas: boolean): Promise<void> {
  const plain = new MatataPool({ fma: false });
  const pools = new Map<string, MatataPool>(hasFma() ? [['FMA', new MatataPool()]] : []).set('no FMA', plain);
  const expected = await plain.matata(matrix);
  const ours = await matataContenders(pools, matrix, threads, expected);

  console.log(`\n${matrix.rows}×${matrix.cols}, ${threads} thread${threads === 1 ? '' : 's'}`);
  await report(matrix, hasOpenBlas ? [openBlasContender(matrix, threads, expected), ...ours] : ours, rounds);
  // Under Node, the backend has only one thread, however many matata is given.
  if (matrix.cols <= TFJS_MAX_COLS) {
    const forms = [
      await contender('tfjs-wasm, 1 thread', () => tfjsMatata(matrix, 'transpose first'), expected),
      await contender('tfjs-wasm, 1 thread', () => tfjsMatata(matrix, 'transposeA'), expected),
    ];
    const faster = (await forms[0].measure()) <= (await forms[1].measure()) ? forms[0] : forms[1];
    await report(matrix, [faster, ...ours], rounds);
  }
  for (const pool of pools.values()) await pool.close();
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    threads: { type: 'string', multiple: true, default: ['1', '2'] },
    rounds: { type: 'string', default: '15' },
  },
});

enableFma();
await startTfjs();
const hasOpenBlas: boolean = buildOpenBlas();
console.log(describeMachine());
console.log('Whole calls. Ratios are speeds: the median and quartiles of alternating rounds.');
if (!hasOpenBlas) console.log('Leaving OpenBLAS out: it needs gcc and libopenblas-dev.');
for (const size of positionals.length > 0 ? positionals : ['512x512', '801x800', '2048x2048']) {
  const [rows, cols] = size.split('x').map(Number);
  const matrix = randomMatrix({ rows, cols });
  for (const threads of values.threads)
    await compare(matrix, Number(threads), Number(values.rounds), hasOpenBlas);
}
