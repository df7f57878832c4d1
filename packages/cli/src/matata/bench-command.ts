import type { MatataConfig, MatataPool } from '@heapsmith/matata';
import {
  alternate,
  baseline,
  gigaflops,
  largestDifference,
  median,
  randomMatrix,
  type Shape,
  timeCalls,
} from '@heapsmith/matata/internal';
import type { Argv, CommandModule } from 'yargs';
import { ExitStatus } from '../exit-status.js';
import { integerOption, jsonOption } from '../options.js';
import { ProgressLine } from '../output/progress.js';
import { printJson } from '../output/text.js';
import { allowedDifference } from './agreement.js';
import { configOption, fmaOption, openPool, threadsOption } from './options.js';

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
const TURN_MS = 20;
const HEADING = '  ROWS   COLS      BASE  T      OPTM  SPDUP POINT  TOTAL GFLOP/s';

interface BenchArgs {
  readonly threads: number;
  readonly rounds: number;
  readonly config?: MatataConfig;
  readonly fma: boolean;
  readonly json: boolean;
}

interface Run extends Shape {
  readonly threads: number;
  readonly valid: boolean;
  readonly baseSeconds: number;
  readonly optimizedSeconds: number;
  readonly speedup: number;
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
): Promise<Run[]> {
  const matrix = randomMatrix(shape);
  const counts = threadCounts(threads);
  // The first answer is the baseline's.
  const answers: Float32Array[] = [];
  const calls = [
    (): Float32Array => baseline(matrix),
    ...counts.map((count) => (): Promise<Float32Array> => pool.matata(matrix, { threads: count, config })),
  ];
  const measures = calls.map(
    (call, index) => (): Promise<number> =>
      timeCalls(async (): Promise<void> => {
        answers[index] = await call();
      }, TURN_MS),
  );
  // Workers start, and the engine optimises the code, before the clock does.
  await alternate(measures.slice(1), 2);
  const [baseMs, ...optimisedMs] = (await alternate(measures, rounds)).map(median);

  return counts.map((count, index): Run => {
    const valid = largestDifference(answers[0], answers[index + 1]) <= allowedDifference(shape.rows, config);
    const speedup = baseMs / optimisedMs[index];
    return {
      ...shape,
      threads: count,
      valid,
      baseSeconds: baseMs / 1000,
      optimizedSeconds: optimisedMs[index] / 1000,
      speedup,
      points: valid ? Math.max(0, 2 * Math.log2(speedup)) : 0,
      gflops: gigaflops(shape, optimisedMs[index]),
    };
  });
}

function formatRun(run: Run, total: number): string {
  const cell = (value: number, width: number, decimals: number): string =>
    value.toFixed(decimals).padStart(width);
  const size = cell(run.rows, 6, 0) + cell(run.cols, 7, 0) + cell(run.baseSeconds, 10, 6);
  return [
    run.threads === 1 ? size : ' '.repeat(size.length),
    cell(run.threads, 2, 0),
    cell(run.optimizedSeconds, 9, 6),
    cell(run.speedup, 6, 2),
    cell(run.points, 5, 2),
    cell(total, 6, 2),
    cell(run.gflops, 7, 1),
    ...(run.valid ? [] : ['differs from the baseline']),
  ].join(' ');
}

async function bench(args: BenchArgs): Promise<void> {
  const { pool, fma } = openPool(args.fma);
  const show = (line: string): void => {
    if (!args.json) console.log(line);
  };
  const counts = `${threadCounts(args.threads).length} thread_counts (max ${args.threads})`;
  show(`==== Matrix A^T*A Benchmark, ${fma ? 'with' : 'without'} FMA ====`);
  show(`Performing ${SIZES.length} runs with ${counts}`);
  show(HEADING);

  const progress = new ProgressLine();
  const results: Run[] = [];
  let rawPoints = 0;
  for (const shape of SIZES) {
    progress.update(`Timing ${shape.rows}×${shape.cols}`);
    const runs = await measureSize(pool, shape, args);
    progress.clear();
    for (const run of runs) {
      results.push(run);
      rawPoints += run.points;
      show(formatRun(run, rawPoints));
    }
  }

  const totalPoints = Math.min(FULL_MARKS, Math.round(rawPoints));
  show(`RAW POINTS: ${rawPoints.toFixed(2)}`);
  show(`TOTAL POINTS: ${totalPoints} / ${FULL_MARKS}`);
  if (args.json) printJson({ version: 1, fma, results, rawPoints, totalPoints });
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
        fma: fmaOption,
        json: jsonOption,
      })
      .example('$0 matata bench', 'Seconds a call, speed-up, points and GFLOP/s')
      .example('$0 matata bench --no-fma --threads 8', 'Without FMA, on 1, 2, 4 and 8 threads'),
  handler: (args: unknown): Promise<void> => bench(args as BenchArgs),
};
