import { spawnSync } from 'node:child_process';
import { setImmediate } from 'node:timers/promises';
import type { Worker } from 'node:worker_threads';
import { matata } from '@heapsmith/matata';
import { randomMatrix } from '@heapsmith/matata/internal';
import { expect, onTestFinished, test } from 'vitest';
import { sameBits, testPool } from './support.js';

const large = randomMatrix({ rows: 500, cols: 403 });
const expected = await matata(large);

/** The workers that start during the current test. Node announces each a tick late. */
function watchWorkers() {
  const workers: Worker[] = [];
  const record = (worker: Worker) => workers.push(worker);
  process.on('worker', record);
  onTestFinished(() => void process.off('worker', record));
  return workers;
}

test('workers start only for large input, number one fewer than the threads, and are reused', async () => {
  const workers = watchWorkers();
  const pool = testPool();
  await pool.matata(large);
  await pool.matata(randomMatrix({ rows: 64, cols: 64 }), { threads: 8 });
  await setImmediate();
  expect(workers).toHaveLength(0);
  for (const threads of [3, 2, 3]) await pool.matata(large, { threads });
  await setImmediate();
  expect(workers).toHaveLength(2);
  await pool.close();
  expect(workers.map(({ threadId }) => threadId)).toEqual([-1, -1]);
});

test('overlapping calls each see their input as it was, and survive a failing neighbour', async () => {
  const pool = testPool();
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
      expect(sameBits(outcome.value, await matata(matrices[index]))).toBe(true);
    expect(outcome.status).toBe(index === 2 ? 'rejected' : 'fulfilled');
  }
});

test('a dead worker rejects the call, and the next call gets new workers', async () => {
  const pool = testPool();
  process.once('worker', (worker) => void worker.terminate());
  const doomed = pool.matata(large, { threads: 3 });
  const next = pool.matata(large, { threads: 3 });
  await expect(doomed).rejects.toThrow('A matata worker died');
  expect(sameBits(await next, expected)).toBe(true);
});

test('a worker that dies in mid-computation rejects the call', async () => {
  const workers = watchWorkers();
  const pool = testPool();
  await pool.matata(large, { threads: 2 });
  await setImmediate();
  const doomed = pool.matata({ rows: 3000, cols: 3000, data: new Float32Array(9e6).fill(1) }, { threads: 2 });
  void workers[0].terminate();
  await expect(doomed).rejects.toThrow('A matata worker died');
});

test('a worker that died while idle is replaced', async () => {
  const workers = watchWorkers();
  const pool = testPool();
  await pool.matata(large, { threads: 2 });
  await setImmediate();
  await workers[0].terminate();
  expect(sameBits(await pool.matata(large, { threads: 2 }), expected)).toBe(true);
});

test('a process stays for its calls, leaves when the pool is idle, and keeps its engine flags', () => {
  const script = `
    import { matata } from '@heapsmith/matata';
    import { hasFma } from '@heapsmith/matata/internal';
    const [hadFma, matrix] = [hasFma(), { rows: 400, cols: 400, data: new Float32Array(160000).fill(2) }];
    for (const threads of [2, 3]) console.log((await matata(matrix, { threads }))[5]);
    console.log(hasFma() === hadFma);`;
  const { status, stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    encoding: 'utf8',
    timeout: 100_000,
  });
  expect([status, stdout]).toEqual([0, '1\n1\ntrue\n']);
});

test('a long call gives the event loop turns', async () => {
  const call = testPool().matata({ rows: 2000, cols: 2000, data: new Float32Array(4e6).fill(1) });
  expect(await Promise.race([call.then(() => 'call'), setImmediate('event loop')])).toBe('event loop');
});

test('a plain result owns an ordinary buffer', () => {
  expect(expected.buffer).toBeInstanceOf(ArrayBuffer);
  expect(expected.buffer.byteLength).toBe(expected.byteLength);
});

test("the pool's arrays are used in place, and outlive growth of its memory", async () => {
  const pool = testPool();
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
  const pool = testPool();
  for (const out of [new Float32Array(expected.length), testPool().allocate(expected.length)]) {
    expect(await pool.matata(large, { out })).toBe(out);
    expect(sameBits(out, expected)).toBe(true);
  }
  const data = pool.allocate(large.data.length);
  data.set(large.data);
  const out = data.subarray(0, expected.length);
  expect(sameBits(await pool.matata({ ...large, data }, { threads: 2, out }), expected)).toBe(true);
});

test('free waits for calls in progress, and the memory comes back zeroed', async () => {
  const pool = testPool();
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
  const pool = testPool();
  await pool.matata(large);
  await expect(pool.matata({ rows: 1, cols: 1, data: Float32Array.of(Number.NaN) })).rejects.toThrow();
  expect(pool.allocate(1e6).byteOffset).toBe(0);
  expect(() => pool.allocate(2 ** 30)).toThrow('no room');
});

test('close finishes the calls made so far and refuses later ones', async () => {
  const pool = testPool();
  const call = pool.matata(large, { threads: 2 });
  await pool.close();
  expect(sameBits(await call, expected)).toBe(true);
  await expect(pool.matata(large)).rejects.toThrow('closed');
});
