import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { InputError } from '@heapsmith/matata';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { compilerFlags } from '../dist/native/load.js';
import { lacksCompiler, testPool } from './support.js';

const matrix = { rows: 1, cols: 2, data: Float32Array.of(1, 2) };
const expected = Float32Array.of(0.25, 0.5, 0.5, 1);

afterEach(() => vi.unstubAllEnvs());

function emptyCache() {
  const folder = scratchFolder();
  vi.stubEnv('XDG_CACHE_HOME', folder);
  return folder;
}

test('nothing is compiled unasked', async () => {
  const cache = emptyCache();
  expect(await testPool().matata(matrix)).toEqual(expected);
  expect(await testPool({ backend: 'native' }).matata(matrix, { backend: 'wasm' })).toEqual(expected);
  expect(readdirSync(cache)).toEqual([]);
});

test.each([
  ['no-such-compiler', 'no C compiler was found (CC is "no-such-compiler")'],
  ['false', 'false could not compile matata.c'],
])('with CC=%s, auto falls back and native says why it cannot', async (compiler, reason) => {
  emptyCache();
  vi.stubEnv('CC', compiler);
  const pool = testPool();
  const refused = pool.matata(matrix, { backend: 'native' });
  await expect(refused).rejects.toThrow(InputError);
  await expect(refused).rejects.toThrow(reason);
  expect(await pool.matata(matrix, { backend: 'auto' })).toEqual(expected);
  expect(await pool.kernel()).toEqual({ backend: 'wasm', fma: expect.any(Boolean) });
  expect(await testPool({ backend: 'auto', fma: false }).kernel()).toEqual({
    backend: 'wasm',
    fma: false,
    reason,
  });
  await expect(testPool({ backend: 'native' }).kernel()).rejects.toThrow(reason);
});

test('auto falls back when what was compiled does not load', async () => {
  const compiler = join(emptyCache(), 'cc');
  writeFileSync(compiler, '#!/bin/sh\nwhile [ "$1" != -o ]; do shift; done\necho junk >"$2"\n', {
    mode: 0o755,
  });
  vi.stubEnv('CC', compiler);
  const pool = testPool();
  expect(await pool.matata(matrix, { backend: 'auto' })).toEqual(expected);
  await expect(pool.matata(matrix, { backend: 'native' })).rejects.toThrow('heapsmith/matata-');
});

test("the processor's features are part of the cache's key", () => {
  expect(compilerFlags(true, 'avx2 avx512f')).not.toEqual(compilerFlags(true, 'avx2'));
});

describe.skipIf(lacksCompiler)('with a compiler', () => {
  test('a pool says that it runs natively', async () => {
    const kernel = await testPool({ backend: 'auto', fma: false }).kernel();
    expect(kernel).toEqual({ backend: 'native', fma: false, instructions: expect.any(String) });
  });

  test('the first call sees its input as it was before the compiler ran', async () => {
    const data = matrix.data.slice();
    const call = testPool().matata({ ...matrix, data }, { backend: 'native' });
    data.fill(Number.NaN);
    expect(await call).toEqual(expected);
  });

  test.runIf(process.arch === 'x64')(
    'a slow kernel copies a tall input, and lets the event loop go on',
    async () => {
      vi.stubEnv('CC', 'cc -mno-avx');
      const pool = testPool({ backend: 'native' });
      await pool.matata(matrix);
      const data = new Float32Array(40_000 * 256).fill(1);
      const call = pool.matata({ rows: 40_000, cols: 256, data });
      data.fill(Number.NaN);
      expect(await Promise.race([call, setImmediate().then(() => setImmediate('event loop'))])).toBe(
        'event loop',
      );
      expect((await call).every((entry) => entry === 1)).toBe(true);
    },
  );

  test.runIf(process.platform === 'linux')(
    'helpers number one fewer than the threads, are reused, and stop',
    () => {
      const script = `
      import { readdirSync } from 'node:fs';
      import { MatataPool } from '@heapsmith/matata';
      const pool = new MatataPool({ backend: 'auto' });
      const call = (side, threads) => pool.matata({ rows: side, cols: side, data: new Float32Array(side ** 2).fill(1) }, { threads });
      const count = () => readdirSync('/proc/self/task').length;
      await call(400, 1);
      const before = count();
      for (const [side, threads] of [[64, 8], [400, 3], [400, 2], [400, 3]]) {
        await call(side, threads);
        console.log(count() - before);
      }
      await pool.close();
      while (count() > before);`;
      const { status, stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
        encoding: 'utf8',
        timeout: 100_000,
      });
      expect([status, stdout]).toEqual([0, '0\n2\n2\n2\n']);
    },
  );

  test('a worker thread can use it, and be terminated in mid-call', async () => {
    const script = `import('@heapsmith/matata').then(async ({ matata }) => {
      const matrix = { rows: 900, cols: 900, data: new Float32Array(810000).fill(3) };
      for (;;) require('node:worker_threads').parentPort.postMessage((await matata(matrix, { backend: 'native', threads: 2 }))[7]);
    })`;
    const worker = new Worker(script, { eval: true, execArgv: [] });
    expect(await once(worker, 'message')).toEqual([1]);
    expect(await worker.terminate()).toBe(1);
  });
});
