import { InputError, int, type Space } from '@heapsmith/heap-core';
import { resolveParams } from '@heapsmith/heap-core/internal';

export interface BlockSizes {
  /** Rows summed in float32 before the sum moves to float64. The error bound grows with it. */
  readonly depth: number;
  /** Columns on a side of the block of the result that a thread takes at a time. */
  readonly blockCols: number;
}

/** What `heapsmith tune matata` writes. */
export interface MatataConfig {
  readonly version: number;
  readonly strategy: string;
  readonly params: Partial<BlockSizes>;
}

const CONFIG_VERSION = 1;
const NAME = 'matata';

export const blockSpace = {
  depth: int(32, 1024, { step: 32, default: 512, description: 'Rows summed in float32 at a time' }),
  blockCols: int(16, 512, { step: 16, default: 256, description: 'Side of a block of the result' }),
} as const satisfies Space;

/** The block sizes of a config, checked, with the defaults filled in. */
export function blockSizesOf(config?: MatataConfig): BlockSizes {
  if (config !== undefined) {
    if (typeof config?.version !== 'number' || config.params === undefined) {
      throw new InputError(`A config must be { version: ${CONFIG_VERSION}, strategy: "${NAME}", params }.`);
    }
    if (config.version !== CONFIG_VERSION) {
      throw new InputError(`The config has version ${config.version}; this release reads ${CONFIG_VERSION}.`);
    }
    if (config.strategy !== NAME) {
      throw new InputError(`The config is for ${JSON.stringify(config.strategy)}, not for "${NAME}".`);
    }
  }
  const { depth, blockCols } = resolveParams(NAME, blockSpace, config?.params);
  return { depth: Number(depth), blockCols: Number(blockCols) };
}

/**
 * The most that an entry of the result can differ from the exact one. A sum of `depth` float32 products
 * errs by at most `depth` roundings of the largest entry, and so does the divisor.
 */
export function errorBound(rows: number, { depth }: BlockSizes = blockSizesOf()): number {
  return (Math.min(rows, depth) + 1) * 2 ** -23;
}
