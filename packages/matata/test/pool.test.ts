import { spawnSync } from 'node:child_process';
import { setImmediate } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { matata } from '@heapsmith/matata';
import { describe, expect, test } from 'vitest';
import { backends, randomMatrix, sameBits, testPool } from './support.js';

const large = randomMatrix({ rows: 500, cols: 403 });
const ones = (rows: number, cols: number) => ({ rows, cols, data: new Float32Array(rows * cols).fill(1) });

/** How many turns the event loop gets until `work` settles. */
async function turnsDuring(work: Promise<unknown>) {
  let turns = 0;
  while (await Promise.race([work.then(() => false), setImmediate(true)])) turns++;
  return turns;
}

describe.each(backends)('%s', async (backend) => {
  const expected = await matata(large, { backend });

  /** A pool whose next call starts at once, without waiting for the compiler. */
  async function warmPool() {
    const pool = testPool({ backend });
    await pool.matata(large, { threads: 2 });
    return pool;
  }

  test('overlapping calls each see their input as it was, and survive a failing neighbour', async () => {
    const pool = testPool({ backend });
    const matrices = [1, 2, 3, 4, 5].map((seed) => randomMatrix({ rows: 300, cols: 300 }, seed));
    matrices[2].data[9] = Number.NaN;
    const reused = { rows: 300, cols: 300, data: new Float32Array(90_000) };
    const settled = await Promise.allSettled(
      matrices.map(({ data }, index) => {
        reused.data.set(data);
        return pool.matata(reused, { threads: 3 - (index % 3) });
      }),
    );
    for (const [index, outcome] of settled.entries()) {
      if (outcome.status === 'fulfilled')
        expect(sameBits(outcome.value, await matata(matrices[index], { backend }))).toBe(true);
      expect(outcome.status).toBe(index === 2 ? 'rejected' : 'fulfilled');
    }
  });

  test('a process stays for its calls, leaves when the pool is idle, and keeps its engine flags', () => {
    const script = `
    import { matata } from '@heapsmith/matata';
    import { hasFma } from '${new URL('../dist/wasm/kernels/compile.js', import.meta.url)}';
    const [hadFma, matrix] = [hasFma(), { rows: 400, cols: 400, data: new Float32Array(160000).fill(2) }];
    for (const threads of [2, 3]) console.log((await matata(matrix, { backend: '${backend}', threads }))[5]);
    console.log(hasFma() === hadFma);`;
    const { status, stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
      encoding: 'utf8',
      timeout: 100_000,
    });
    expect([status, stdout]).toEqual([0, '1\n1\ntrue\n']);
  });

  test('a long call gives the event loop turns', async () => {
    const pool = await warmPool();
    expect(await turnsDuring(pool.matata(ones(2000, 2500)))).toBeGreaterThan(1);
  });

  test('so does a long series of short calls', async () => {
    const pool = await warmPool();
    const series = async () => {
      for (const end = performance.now() + 50; performance.now() < end; ) await pool.matata(ones(8, 8));
    };
    expect(await turnsDuring(series())).toBeGreaterThan(0);
  });

  test.each([
    [600, 900, 1],
    [9000, 256, 1],
    [600, 300, 1e30],
    [9000, 20, 1e-30],
  ])('%i×%i entries around %d may be changed as soon as the call returns', async (rows, cols, size) => {
    const pool = await warmPool();
    const matrix = ones(rows, cols);
    matrix.data.fill(size);
    const call = pool.matata(matrix, { threads: 2 });
    matrix.data.fill(Number.NaN);
    expect((await call).every((entry) => entry === 1)).toBe(true);
  });

  test('an out that is given away in mid-call rejects it, and the pool goes on', async () => {
    const pool = await warmPool();
    const out = new Float32Array(2500 ** 2);
    const call = pool.matata(ones(1000, 2500), { threads: 2, out });
    structuredClone(out, { transfer: [out.buffer] });
    await expect(call).rejects.toThrow('out was detached');
    expect(sameBits(await pool.matata(large, { threads: 2 }), expected)).toBe(true);
  });

  test("an array of another context's is an array", async () => {
    const data = runInNewContext('Float32Array.of(1, 2)');
    expect([...(await matata({ rows: 1, cols: 2, data }, { backend }))]).toEqual([0.25, 0.5, 0.5, 1]);
  });

  test('a plain result owns an ordinary buffer', () => {
    expect(expected.buffer).toBeInstanceOf(ArrayBuffer);
    expect(expected.buffer.byteLength).toBe(expected.byteLength);
  });

  test("the pool's arrays are used in place, and outlive growth of its memory", async () => {
    const pool = testPool({ backend });
    const data = pool.allocate(large.data.length);
    const out = pool.allocate(expected.length);
    const first = pool.matata(randomMatrix({ rows: 900, cols: 900 }), { threads: 2 });
    const second = pool.matata({ ...large, data }, { threads: 2, out });
    // A copy taken at the call would hold zeros.
    data.set(large.data);
    await first;
    expect(await second).toBe(out);
    expect(sameBits(out, expected)).toBe(true);
  });

  test("out may be an ordinary array, another pool's, or the input itself", async () => {
    const pool = testPool({ backend });
    for (const out of [new Float32Array(expected.length), testPool({ backend }).allocate(expected.length)]) {
      expect(await pool.matata(large, { out })).toBe(out);
      expect(sameBits(out, expected)).toBe(true);
    }
    for (const data of [pool.allocate(large.data.length), new Float32Array(large.data.length)]) {
      data.set(large.data);
      const out = data.subarray(0, expected.length);
      expect(sameBits(await pool.matata({ ...large, data }, { threads: 2, out }), expected)).toBe(true);
    }
  });

  test('free waits for calls in progress, and the memory comes back zeroed', async () => {
    const pool = testPool({ backend });
    const data = pool.allocate(large.data.length);
    data.set(large.data);
    const call = pool.matata({ ...large, data }, { threads: 2 });
    pool.free(data);
    pool.allocate(data.length).fill(Number.NaN);
    expect(sameBits(await call, expected)).toBe(true);
    await setImmediate();
    const again = pool.allocate(data.length);
    expect(again.byteOffset).toBe(data.byteOffset);
    expect(again.every((value) => value === 0)).toBe(true);
    expect(() => pool.free(data)).toThrow('takes it once');
  });

  test('calls, failed ones too, give their memory back', async () => {
    const pool = testPool({ backend });
    await pool.matata(large);
    await expect(pool.matata({ rows: 1, cols: 1, data: Float32Array.of(Number.NaN) })).rejects.toThrow();
    expect(pool.allocate(1e6).byteOffset).toBe(0);
    expect(() => pool.allocate(2 ** 30)).toThrow('no room');
  });

  test('close finishes the calls made so far and refuses later ones', async () => {
    const pool = testPool({ backend });
    const call = pool.matata(large, { threads: 2 });
    await pool.close();
    expect(sameBits(await call, expected)).toBe(true);
    await expect(pool.matata(large)).rejects.toThrow('closed');
  });
});
