import { once } from 'node:events';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { Barrier, Mutex } from '@heapsmith/heap-core';
import { expect, it } from 'vitest';

const core = pathToFileURL(createRequire(import.meta.url).resolve('@heapsmith/heap-core')).href;
const sharedWords = () => new Int32Array(new SharedArrayBuffer(64));

async function inWorker(words: Int32Array, body: string) {
  const source = `const { workerData: words, parentPort } = require('node:worker_threads');
    import(${JSON.stringify(core)}).then(({ Mutex, Barrier }) => { ${body} }).then((result) => parentPort.postMessage(result));`;
  const [result] = await once(new Worker(source, { eval: true, workerData: words }), 'message');
  return result;
}

it('a mutex loses no update, and a barrier holds each round until all have added', async () => {
  const words = sharedWords();
  const body = `const mutex = new Mutex(words, 0), barrier = new Barrier(words, 1, 3), seen = [];
    for (let round = 0; round < 20; round++) {
      for (let add = 0; add < 5000; add++) { mutex.lock(); words[3]++; mutex.unlock(); }
      barrier.wait(); seen.push(words[3]); barrier.wait();
    }
    return seen;`;
  const totals = Array.from({ length: 20 }, (_, round) => (round + 1) * 15_000);
  expect(await Promise.all([1, 2, 3].map(() => inWorker(words, body)))).toEqual([totals, totals, totals]);
});

it('a wait for a held mutex can time out', () => {
  const mutex = new Mutex(sharedWords(), 0);
  expect([mutex.lock(), mutex.tryLock(), mutex.lock(5)]).toEqual([true, false, false]);
  mutex.unlock();
  expect(mutex.tryLock()).toBe(true);
});

it('aborting a barrier releases its waiters', async () => {
  const words = sharedWords();
  const waiter = inWorker(words, 'return new Barrier(words, 0, 2).wait();');
  await expect.poll(() => Atomics.load(words, 0), { timeout: 60_000 }).toBe(1);
  const barrier = new Barrier(words, 0, 2);
  barrier.abort();
  expect([await waiter, barrier.wait()]).toEqual([false, false]);
});
