// Each tile shape must give the bits of the WebAssembly kernels, which results.test.ts holds to the bound.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { blockSizesOf } from '@heapsmith/matata/internal';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks } from '../../../test/support/tools.js';
import { loadNative } from '../dist/native/load.js';
import { planCall } from '../dist/plan.js';
import { configOf, enableFma, lacksCompiler, randomMatrix, sameBits, testPool } from './support.js';

enableFma();
afterEach(() => vi.unstubAllEnvs());

const SHAPES = [
  { rows: 1, cols: 1 },
  { rows: 1100, cols: 333 },
  { rows: 40, cols: 1203 },
  { rows: 9001, cols: 67 },
];

async function expectSameBits(fma: boolean) {
  const pool = testPool({ fma });
  const upTo = (max: number) => fc.integer({ min: 1, max });
  const shapes = fc.record({ rows: upTo(150), cols: upTo(150) });
  const property = fc.asyncProperty(shapes, upTo(4), upTo(6), async (shape, depth, block) => {
    const options = { threads: 3, config: configOf({ depth: 32 * depth, blockCols: 16 * block }) };
    const matrix = randomMatrix(shape);
    const native = await pool.matata(matrix, { ...options, backend: 'native' });
    expect(sameBits(native, await pool.matata(matrix, { ...options, threads: 1 }))).toBe(true);
  });
  await fc.assert(property, { examples: SHAPES.map((shape) => [shape, 16, 16]) });
}

test.skipIf(lacksCompiler).each([true, false])("this processor's own, with fma: %s", async (fma) => {
  const native = await loadNative(fma);
  await expectSameBits(native.state === 'ready' && native.fma);
});

const hasAvx2 = process.platform === 'linux' && /\bavx2\b/.test(readFileSync('/proc/cpuinfo', 'utf8'));

test.skipIf(lacksCompiler || !hasAvx2).each([
  ['AVX2', 'cc -mno-avx512f', true],
  ['AVX2', 'cc -mno-avx512f -mno-fma', false],
  ['128-bit vectors', 'cc -mno-avx', false],
])('%s, from %s', async (instructions, compiler, fma) => {
  vi.stubEnv('CC', compiler);
  expect(await loadNative(true)).toMatchObject({ instructions, fma });
  await expectSameBits(fma);
});

test.skipIf(lacks('clang', findOnPath('clang'), 'test of matata under clang'))('from clang', async () => {
  vi.stubEnv('CC', 'clang');
  const native = await loadNative(true);
  await expectSameBits(native.state === 'ready' && native.fma);
});

async function expectStandalone(compiler: string, flags: string[], launcher: string[]) {
  const program = join(scratchFolder(), 'standalone');
  const source = fileURLToPath(new URL('./standalone.c', import.meta.url));
  const strict = ['-Wall', '-Wextra', '-Werror', '-ffp-contract=off', '-DWANTS_FMA=1', '-pthread'];
  execFileSync(compiler, [source, '-o', program, ...strict, ...flags]);
  let instructions = '';
  for (const shape of SHAPES) {
    const matrix = randomMatrix(shape);
    const { rows, cols, threads, depth, blockCols, slices } = planCall(shape, 3, blockSizesOf());
    const [command, ...args] = [...launcher, program, rows, cols, threads, depth, blockCols, slices].map(
      String,
    );
    const { status, stdout, stderr } = spawnSync(command, args, { input: matrix.data, maxBuffer: 1 << 26 });
    instructions = String(stderr);
    expect(status, instructions).toBe(0);
    expect(stdout.equals(Buffer.from((await testPool().matata(matrix)).buffer))).toBe(true);
  }
  return instructions;
}

const hasArmTools = findOnPath('aarch64-linux-gnu-gcc') && findOnPath('qemu-aarch64');

test.skipIf(lacks('qemu-user or gcc-aarch64-linux-gnu', hasArmTools, 'NEON test'))(
  'NEON, emulated',
  async () => {
    expect(await expectStandalone('aarch64-linux-gnu-gcc', ['-O3', '-static'], ['qemu-aarch64'])).toBe(
      'NEON',
    );
  },
);
