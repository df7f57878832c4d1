import { setImmediate } from 'node:timers/promises';
import type { Worker } from 'node:worker_threads';
import { matata } from '@heapsmith/matata';
import { expect, onTestFinished, test } from 'vitest';
import { randomMatrix, sameBits, testPool } from './support.js';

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
