import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Matrix } from '@heapsmith/matata';
import { largestDifference, median } from '@heapsmith/matata/internal';

const SOURCE: string = fileURLToPath(new URL('../../src/matata/openblas.c', import.meta.url));
const PROGRAM: string = fileURLToPath(new URL('./openblas', import.meta.url));

/** Besides its own choice, which is a slow fallback on a processor newer than the library. */
const X86_KERNELS: readonly string[] = ['Haswell', 'SkylakeX'];
const TRIAL_MS = 15;
const TRIAL_ROUNDS = 3;
export const TOLERANCE = 1e-4;

export interface OpenBlasSetup {
  readonly threads: number;
  readonly triangle: 'upper' | 'lower';
  readonly kernel?: string;
}

export interface OpenBlasRun {
  /** The kernel that the library says it ran. */
  readonly kernel: string;
  readonly wholeMs: number;
  readonly result: Float32Array;
}

/** False when the compiler or the library is missing. */
export function buildOpenBlas(): boolean {
  return spawnSync('gcc', ['-O3', '-march=native', SOURCE, '-o', PROGRAM, '-lopenblas']).status === 0;
}

/**
 * Each run is a process of its own, so that OpenBLAS's threads, which spin after a call, are gone before
 * the next contender starts. Undefined when the processor cannot run the kernel.
 */
export function runOpenBlas(matrix: Matrix, setup: OpenBlasSetup, budgetMs: number): OpenBlasRun | undefined {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('OPENBLAS_'));
  const { status, stdout, stderr } = spawnSync(
    PROGRAM,
    [matrix.rows, matrix.cols, budgetMs, setup.triangle].map(String),
    {
      input: new Uint8Array(matrix.data.buffer),
      env: {
        ...Object.fromEntries(inherited),
        OPENBLAS_NUM_THREADS: `${setup.threads}`,
        OPENBLAS_CORETYPE: setup.kernel,
      },
      maxBuffer: 2 ** 31,
    },
  );
  if (status !== 0) return undefined;
  const report: { kernel: string; calls: number[] } = JSON.parse(
    stderr.subarray(stderr.lastIndexOf('\n')).toString(),
  );
  return {
    kernel: report.kernel,
    wholeMs: median(report.calls),
    result: new Float32Array(Uint8Array.from(stdout).buffer),
  };
}

/** The kernel and triangle with which OpenBLAS is fastest on `matrix`, of those that give `expected`. */
export function fastestSetup(matrix: Matrix, threads: number, expected: Float32Array): OpenBlasSetup {
  const setups = [undefined, ...(process.arch === 'x64' ? X86_KERNELS : [])].flatMap(
    (kernel): OpenBlasSetup[] => [
      { threads, kernel, triangle: 'upper' },
      { threads, kernel, triangle: 'lower' },
    ],
  );
  let best: { setup: OpenBlasSetup; wholeMs: number } | undefined;
  for (let round = 0; round < TRIAL_ROUNDS; round++) {
    for (const setup of setups) {
      const run = runOpenBlas(matrix, setup, TRIAL_MS);
      if (!run || !(largestDifference(expected, run.result) <= TOLERANCE)) continue;
      if (!best || run.wholeMs < best.wholeMs) best = { setup, wholeMs: run.wholeMs };
    }
  }
  if (!best) throw new Error('No OpenBLAS kernel agrees with matata.');
  return best.setup;
}
