import { setImmediate } from 'node:timers/promises';
import type { MatataPool } from '@heapsmith/matata';
import {
  alternate,
  type BlockSizes,
  blockSizesOf,
  blockSpace,
  median,
  quantile,
  randomMatrix,
  type Shape,
  timeCalls,
  toConfig,
} from '@heapsmith/matata/internal';
import { tune } from '@heapsmith/tuner';

const TURN_MS = 15;
const TRIAL_ROUNDS = 3;
const FINALISTS = 3;
const FINAL_ROUNDS = 9;

export interface BlockSearch {
  readonly shapes: readonly Shape[];
  readonly threads: number;
  readonly trials: number;
  readonly seed: number;
  /** Ends the search early; the best so far still go to the final. */
  readonly signal: AbortSignal;
  readonly onProgress: (text: string) => void;
}

export interface TunedBlocks {
  /** The defaults, unless the best block sizes beat them by more than the noise. */
  readonly params: BlockSizes;
  readonly trials: number;
  /** The best block sizes' speed over the defaults', measured afresh: the median and the quartiles. */
  readonly speedup: number;
  readonly spread: readonly [number, number];
  readonly withinNoise: boolean;
}

export async function tuneBlocks(pool: MatataPool, search: BlockSearch): Promise<TunedBlocks> {
  const { shapes, threads, seed, signal, onProgress } = search;
  const defaults = blockSizesOf();
  const matrices = shapes.map((shape) => randomMatrix(shape, seed));

  /** The geometric mean, over the shapes, of the time a call takes. */
  async function time(sizes: BlockSizes): Promise<number> {
    const options = { threads, config: toConfig(sizes) };
    let logSum = 0;
    for (const matrix of matrices)
      logSum += Math.log(await timeCalls(() => pool.matata(matrix, options), TURN_MS));
    return Math.exp(logSum / matrices.length);
  }

  /** Round by round against the defaults, because the machine drifts by more than block sizes differ. */
  async function speedups(sizes: BlockSizes, rounds: number): Promise<number[]> {
    const [before, after] = await alternate([() => time(defaults), () => time(sizes)], rounds);
    return before.map((ms, round) => ms / after[round]);
  }

  onProgress('Warming up');
  await speedups(defaults, TRIAL_ROUNDS);
  const scored: { sizes: BlockSizes; speedup: number }[] = [];
  async function score(sizes: BlockSizes): Promise<number> {
    // Short calls never leave the microtask queue, and a signal needs the event loop.
    await setImmediate();
    const speedup = median(await speedups(sizes, TRIAL_ROUNDS));
    scored.push({ sizes, speedup });
    scored.sort((a, b) => b.speedup - a.speedup);
    onProgress(
      `Trial ${scored.length} of ${search.trials}, best ${scored[0].speedup.toFixed(2)}× the defaults`,
    );
    return speedup;
  }
  let lastTrial: Promise<number> | undefined;
  const objective = (sizes: BlockSizes): Promise<number> => {
    lastTrial = score(sizes);
    return lastTrial;
  };
  await tune({ space: blockSpace, objective, direction: 'maximize', trials: search.trials, seed, signal });
  // An aborted study does not wait for its trial, which would disturb the final.
  await lastTrial;

  onProgress('Measuring the finalists again');
  const finals: typeof scored = [];
  for (const { sizes } of scored.slice(0, FINALISTS)) {
    finals.push({ sizes, speedup: median(await speedups(sizes, FINAL_ROUNDS)) });
  }
  const [{ sizes }] = finals.sort((a, b) => b.speedup - a.speedup);
  // The rounds that picked the winner flatter it, so new ones judge it.
  const verdict = await speedups(sizes, 2 * FINAL_ROUNDS);
  const spread = [quantile(verdict, 0.25), quantile(verdict, 0.75)] as const;
  const withinNoise =
    spread[0] <= 1 || (sizes.depth === defaults.depth && sizes.blockCols === defaults.blockCols);
  return {
    params: withinNoise ? defaults : sizes,
    trials: scored.length,
    speedup: median(verdict),
    spread,
    withinNoise,
  };
}
