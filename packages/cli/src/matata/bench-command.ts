import { alternate, BUSY_WARNING } from '@heapsmith/driver/internal';
import type { MatataConfig, MatataPool } from '@heapsmith/matata';
import { baseline } from '@heapsmith/matata/internal';
import type { Argv, CommandModule } from 'yargs';
import { ExitStatus } from '../exit-status.js';
import { integerOption, jsonOption } from '../options.js';
import { ProgressLine } from '../output/progress.js';
import { formatNotes, printable, printJson, warn } from '../output/text.js';
import { wrap } from '../output/wrap.js';
import { formatInterval } from '../ratio-text.js';
import { allowedDifference, type KernelArgs, openKernel } from './kernel.js';
import { configOption, kernelOptions, threadsOption } from './options.js';
import { callsPerSecond, gigaflops, largestDifference, randomMatrix, type Shape } from './sampling.js';

const SIZES: readonly Shape[] = [
  [128, 128],
  [171, 151],
  [196, 180],
  [216, 128],
  [256, 128],
  [256, 256],
  [512, 256],
  [512, 512],
  [640, 512],
  [640, 640],
  [768, 640],
  [801, 800],
].map(([rows, cols]) => ({ rows, cols }));
const FULL_MARKS = 35;
const SAMPLE_MS = 20;
const WARM_UP_MS = 40;
const HEADING = '  ROWS   COLS      BASE  T      OPTM  SPDUP POINT  TOTAL GFLOP/s   SPDUP 95%';
const TIE_NOTE = '= marks a tie with the next fewer threads, or on one thread with the baseline.';

interface BenchArgs extends KernelArgs {
  readonly threads: number;
  readonly rounds: number;
  readonly config?: MatataConfig;
  readonly json: boolean;
}

interface Run extends Shape {
  readonly threads: number;
  readonly valid: boolean;
  readonly baseSeconds: number;
  readonly optimizedSeconds: number;
  readonly speedup: number;
  readonly speedupInterval: readonly [number, number];
  /** Whether it cannot be told apart from the next fewer threads, or on one thread from the baseline. */
  readonly tied: boolean;
  readonly points: number;
  readonly gflops: number;
}

/** 1, 2, 4, … and lastly `most`. */
function threadCounts(most: number): number[] {
  return [...Array.from({ length: Math.ceil(Math.log2(most)) }, (_, power) => 2 ** power), most];
}

async function measureSize(
  pool: MatataPool,
  shape: Shape,
  { threads, rounds, config }: BenchArgs,
): Promise<{ runs: Run[]; busy: boolean }> {
  const matrix = randomMatrix(shape);
  const counts = threadCounts(threads);
  // The first answer is the baseline's.
  const answers: Float32Array[] = [];
  const calls = [
    (): Float32Array => baseline(matrix),
    ...counts.map((count) => (): Promise<Float32Array> => pool.matata(matrix, { threads: count, config })),
  ];
  const sampleFor = (index: number, budgetMs: number): Promise<number> =>
    callsPerSecond(async (): Promise<void> => {
      answers[index] = await calls[index]();
    }, budgetMs);
  // Threads start, and the engine optimises the code, before the clock does.
  for (let index = 1; index < calls.length; index++) await sampleFor(index, WARM_UP_MS);
  const { medians, ratio, busy } = await alternate([...calls.keys()], {
    rounds,
    sample: (index) => sampleFor(index, SAMPLE_MS),
  });
  const seconds = medians.map((rate) => 1 / rate);

  const runs = counts.map((count, previous): Run => {
    const index = previous + 1;
    const valid = largestDifference(answers[0], answers[index]) <= allowedDifference(shape.rows, config);
    const { value: speedup, low, high } = ratio(index, 0);
    return {
      ...shape,
      threads: count,
      valid,
      baseSeconds: seconds[0],
      optimizedSeconds: seconds[index],
      speedup,
      speedupInterval: [low, high],
      tied: ratio(index, previous).verdict === 'tied',
      points: valid ? Math.max(0, 2 * Math.log2(speedup)) : 0,
      gflops: gigaflops(shape, seconds[index]),
    };
  });
  return { runs, busy };
}

function formatRun(run: Run, total: number): string {
  const cell = (value: number, width: number, decimals: number): string =>
    value.toFixed(decimals).padStart(width);
  const size = cell(run.rows, 6, 0) + cell(run.cols, 7, 0) + cell(run.baseSeconds, 10, 6);
  const [low, high] = run.speedupInterval;
  return [
    run.threads === 1 ? size : ' '.repeat(size.length),
    cell(run.threads, 2, 0),
    cell(run.optimizedSeconds, 9, 6),
    cell(run.speedup, 6, 2),
    cell(run.points, 5, 2),
    cell(total, 6, 2),
    cell(run.gflops, 7, 1),
    formatInterval({ low, high }).padStart(11) + (run.tied ? ' =' : ''),
  ].join(' ');
}

async function bench(args: BenchArgs): Promise<void> {
  const { pool, backend, fma, description } = await openKernel(args);
  const show = (line: string): void => {
    if (!args.json) console.log(line);
  };
  const counts = `${threadCounts(args.threads).length} thread_counts (max ${args.threads})`;
  show(`==== Matrix A^T*A Benchmark, ${fma ? 'with' : 'without'} FMA ====`);
  show(wrap(printable(description)));
  show(`Performing ${SIZES.length} runs with ${counts}`);
  show(HEADING);

  const progress = new ProgressLine();
  const results: Run[] = [];
  let rawPoints = 0;
  let busySizes = 0;
  for (const shape of SIZES) {
    progress.update(`Timing ${shape.rows}×${shape.cols}`);
    const { runs, busy } = await measureSize(pool, shape, args);
    busySizes += Number(busy);
    progress.clear();
    for (const run of runs) {
      results.push(run);
      rawPoints += run.points;
      show(formatRun(run, rawPoints));
      if (!run.valid) show('That result differs from the baseline.');
    }
  }

  const totalPoints = Math.min(FULL_MARKS, Math.round(rawPoints));
  show(`RAW POINTS: ${rawPoints.toFixed(2)}`);
  show(`TOTAL POINTS: ${totalPoints} / ${FULL_MARKS}`);
  if (results.some(({ tied }) => tied)) show(formatNotes([TIE_NOTE]));
  const busy = busySizes > 0;
  if (busy) warn(BUSY_WARNING);
  if (args.json) printJson({ version: 1, backend, fma, results, rawPoints, totalPoints, busy });
  if (results.some(({ valid }) => !valid)) process.exitCode = ExitStatus.Invalid;
}

export const benchCommand: CommandModule = {
  command: 'bench',
  describe: 'Time the optimised path against the baseline at twelve sizes',
  builder: (yargs: Argv): Argv =>
    yargs
      .options({
        threads: { ...threadsOption, default: 2 },
        rounds: {
          type: 'string',
          default: 3,
          requiresArg: true,
          coerce: integerOption('--rounds', 1, 1000),
          describe: 'Alternating rounds to take the median of',
        },
        config: configOption,
        ...kernelOptions,
        json: jsonOption,
      })
      .example('$0 matata bench', 'Seconds a call, speed-up, points and GFLOP/s')
      .example('$0 matata bench --no-fma --threads 8', 'Without FMA, on 1, 2, 4 and 8 threads'),
  handler: (args: unknown): Promise<void> => bench(args as BenchArgs),
};
