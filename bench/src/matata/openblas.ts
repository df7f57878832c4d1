import { spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Matrix } from '@heapsmith/matata';
import { agrees, type Contender, fastestOf, SAMPLE_MS } from './contender.js';

const SOURCE: string = fileURLToPath(new URL('../../src/matata/openblas.c', import.meta.url));
const PROGRAM: string = fileURLToPath(new URL('./openblas', import.meta.url));

/** Besides its own choice, which can be a slow fallback on a processor newer than the library. */
const X86_KERNELS: readonly string[] = ['Haswell', 'SkylakeX', 'Cooperlake'];

interface Setup {
  readonly threads: number;
  readonly triangle: 'upper' | 'lower';
  readonly kernel?: string;
}

export interface OpenBlas extends Contender {
  /** The most processor time that its samples can have taken. */
  workedMs(): number;
  stop(): void;
}

/** False when the compiler or the library is missing. */
export function buildOpenBlas(): boolean {
  return spawnSync('gcc', ['-O3', '-march=native', SOURCE, '-o', PROGRAM, '-lopenblas']).status === 0;
}

/** Undefined when the processor cannot run the kernel. `files` are the matrix's and the result's. */
async function start(matrix: Matrix, setup: Setup, files: readonly string[]): Promise<OpenBlas | undefined> {
  // Variables such as OPENBLAS_L2_SIZE would hold it back.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('OPENBLAS_'));
  const child = spawn(PROGRAM, [`${matrix.rows}`, `${matrix.cols}`, setup.triangle, ...files], {
    stdio: ['pipe', 'pipe', 'ignore'],
    env: {
      ...Object.fromEntries(inherited),
      OPENBLAS_NUM_THREADS: `${setup.threads}`,
      OPENBLAS_CORETYPE: setup.kernel,
    },
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const answer = async (): Promise<string | undefined> => {
    const { value } = await lines.next();
    // Its threads spin after a call, which would slow the next contender.
    child.kill('SIGSTOP');
    return value;
  };
  const kernel = await answer();
  if (kernel === undefined) return undefined;
  let workedMs = 0;
  return {
    name: `OpenBLAS, ${kernel}, ${setup.triangle}`,
    async sample(): Promise<number> {
      const begun = performance.now();
      child.kill('SIGCONT');
      child.stdin.write(`${SAMPLE_MS}\n`);
      const rate = Number(await answer());
      workedMs += setup.threads * (performance.now() - begun);
      return rate;
    },
    workedMs: (): number => workedMs,
    stop: (): void => void child.kill('SIGKILL'),
  };
}

/** OpenBLAS with the kernel and triangle that are fastest on `matrix`, of those that give `expected`. */
export async function fastestOpenBlas(
  matrix: Matrix,
  threads: number,
  expected: Float32Array,
): Promise<OpenBlas> {
  const folder = mkdtempSync(join(tmpdir(), 'heapsmith-bench-'));
  const files = [join(folder, 'matrix'), join(folder, 'result')];
  writeFileSync(files[0], matrix.data);
  const sound: OpenBlas[] = [];
  for (const kernel of [undefined, ...(process.arch === 'x64' ? X86_KERNELS : [])]) {
    for (const triangle of ['upper', 'lower'] as const) {
      const started = await start(matrix, { threads, kernel, triangle }, files);
      if (!started) continue;
      const result = new Float32Array(Uint8Array.from(readFileSync(files[1])).buffer);
      const isNew = sound.every(({ name }) => name !== started.name);
      if (isNew && agrees(expected, result)) sound.push(started);
      else started.stop();
    }
  }
  rmSync(folder, { recursive: true });
  if (sound.length === 0) throw new Error('No OpenBLAS kernel agrees with matata.');

  const fastest = await fastestOf(sound);
  for (const other of sound) if (other !== fastest) other.stop();
  return fastest;
}
