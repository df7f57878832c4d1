import { setFlagsFromString } from 'node:v8';
import type { MatataConfig } from '@heapsmith/matata';
import { type MatataBackend, MatataPool } from '@heapsmith/matata';
import { blockSizesOf, errorBound } from '@heapsmith/matata/internal';

export interface KernelArgs {
  readonly backend: MatataBackend;
  readonly fma: boolean;
}

/** A pool for one command, and what it runs on. */
export interface Kernel {
  readonly pool: MatataPool;
  readonly backend: 'native' | 'wasm';
  readonly fma: boolean;
  /** A sentence for the user. */
  readonly description: string;
}

export async function openKernel(args: KernelArgs): Promise<Kernel> {
  const pool = new MatataPool({ backend: args.backend, fma: args.fma });
  const found = await pool.kernel();
  // The flag is the whole process's, so the library leaves it to the program.
  if (args.fma && !found.fma && found.backend === 'wasm')
    setFlagsFromString('--experimental-wasm-relaxed-simd');
  const { backend, fma, instructions, reason } = await pool.kernel();
  const name = backend === 'native' ? `native (${instructions})` : 'WebAssembly';
  const description = `Back end: ${name}, ${fma ? 'with' : 'without'} FMA${reason ? `, since ${reason}` : ''}.`;
  return { pool, backend, fma, description };
}

/** How far rounding alone can part the baseline, which sums all rows in float32, from the optimised path. */
export function allowedDifference(rows: number, config?: MatataConfig): number {
  const sizes = blockSizesOf(config);
  return errorBound(rows, sizes) + errorBound(rows, { ...sizes, depth: rows });
}
