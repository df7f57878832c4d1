// Times one case on one strategy, on a thread of its own so that no other shapes its compiled code.
import { parentPort, workerData } from 'node:worker_threads';
import { Heap, type Strategy } from '@heapsmith/heap-core';
import { Bench } from 'tinybench';
import { cases, LIVE } from './cases.js';

export interface Subject {
  readonly strategy: string;
  readonly call: string;
}

const SAMPLE_MS = 30;
const WARM_UP_MS = 150;
/** Enough to touch the pages that the heap settles on. */
const WARM_UP_BATCHES = 10;
const LEAST_BATCHES = 3;

const { strategy: name, call }: Subject = workerData;
const strategy: Strategy = (await import(`@heapsmith/alloc-${name}`))[name];
const bench: Bench = new Bench({
  time: SAMPLE_MS,
  iterations: LEAST_BATCHES,
  warmupTime: WARM_UP_MS,
  warmupIterations: WARM_UP_BATCHES,
  throws: true,
}).add(call, cases[call](strategy.create(new Heap({ maxBytes: 256 << 20 }))), { async: false });
const [task] = bench.tasks;

function nanosecondsAStep(): number {
  if (task.result.state === 'not-started') task.warmupSync();
  task.reset();
  const { result } = task.runSync();
  if (result.state !== 'completed') throw new Error(`"${call}" on ${name} ended as ${result.state}.`);
  return (result.latency.mean * 1e6) / LIVE;
}

parentPort?.on('message', () => parentPort?.postMessage(nanosecondsAStep()));
