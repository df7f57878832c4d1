import { alternate } from '@heapsmith/driver/internal';
import type { MatataConfig, MatataPool } from '@heapsmith/matata';
import { blockSizesOf, blockSpace } from '@heapsmith/matata/internal';
import { tune } from '@heapsmith/tuner';
import type { Ratio } from '../ratio-text.js';
import { callsPerSecond, randomMatrix, type Shape } from './sampling.js';

const SAMPLE_MS = 15;
const TRIAL_ROUNDS = 3;
const FINAL_ROUNDS = 20;
const VERDICTS = { higher: 'faster', lower: 'slower', tied: 'tied' } as const;

type BlockSizes = Required<MatataConfig['params']>;
type Gain = Ratio & { readonly verdict: keyof typeof VERDICTS };

export function toConfig(params: BlockSizes): MatataConfig {
  return { version: 1, strategy: 'matata', params };
}

export interface BlockSearch {
  readonly shapes: readonly Shape[];
  readonly threads: number;
  readonly trials: number;
  readonly seed: number;
  /** Ends the search early; the best so far still goes to the final. */
  readonly signal: AbortSignal;
  readonly onProgress: (text: string) => void;
}

export interface TunedBlocks {
  /** The defaults, unless the verdict is `faster`. */
  readonly params: BlockSizes;
  readonly trials: number;
  /** The best block sizes' speed over the defaults', measured afresh. */
  readonly gain: Ratio;
  readonly verdict: 'faster' | 'slower' | 'tied';
  readonly busy: boolean;
}

export async function tuneBlocks(pool: MatataPool, search: BlockSearch): Promise<TunedBlocks> {
  const { shapes, threads, seed, signal, onProgress } = search;
  const defaults = blockSizesOf();
  // Fresh results would add the noise of page faults, which block sizes do not change.
  const cases = shapes.map((shape) => ({
    matrix: randomMatrix(shape, seed),
    out: new Float32Array(shape.cols ** 2),
  }));

  /** The geometric mean, over the shapes, of the calls a second. */
  async function sample(sizes: BlockSizes): Promise<number> {
    const config = toConfig(sizes);
    let product = 1;
    for (const { matrix, out } of cases) {
      const rate = await callsPerSecond(() => pool.matata(matrix, { threads, config, out }), SAMPLE_MS);
      product *= rate ** (1 / cases.length);
    }
    return product;
  }

  /** Round by round against the defaults, because the machine drifts by more than block sizes differ. */
  async function measure(sizes: BlockSizes, rounds: number): Promise<{ gain: Gain; busy: boolean }> {
    const { ratio, busy } = await alternate([sizes, defaults], { rounds, sample });
    return { gain: ratio(0, 1), busy };
  }

  onProgress('Warming up');
  await measure(defaults, TRIAL_ROUNDS);
  let trials = 0;
  let lastTrial: Promise<{ gain: Ratio }> | undefined;
  async function objective(sizes: BlockSizes): Promise<number> {
    onProgress(`Trial ${++trials} of ${search.trials}`);
    lastTrial = measure(sizes, TRIAL_ROUNDS);
    return (await lastTrial).gain.value;
  }
  const study = await tune({
    space: blockSpace,
    objective,
    direction: 'maximize',
    noisy: true,
    trials: search.trials,
    seed,
    signal,
  });
  // An aborted study does not wait for its trial, which would disturb the final.
  await lastTrial;

  // The rounds that picked the best flatter it, so new ones judge it.
  onProgress('Measuring the best again');
  const best = study.best.params;
  const { gain, busy } = await measure(best, FINAL_ROUNDS);
  const isDefault = best.depth === defaults.depth && best.blockCols === defaults.blockCols;
  const verdict = isDefault ? 'tied' : VERDICTS[gain.verdict];
  return { params: verdict === 'faster' ? best : defaults, trials: study.trials.length, gain, verdict, busy };
}
