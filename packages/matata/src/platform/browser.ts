import { InputError } from '@heapsmith/heap-core';
import type { Assignment, WorkerSetup } from '../wasm/worker.js';
import workerSource from './browser-worker.embedded.js';
import type { NativeBackend, Platform, WorkerHandle } from './contract.js';

let workerUrl: string | undefined;
let probe: Promise<boolean> | undefined;

function newWorker(): Worker {
  workerUrl ??= URL.createObjectURL(new Blob([workerSource], { type: 'text/javascript' }));
  return new Worker(workerUrl, { name: 'matata' });
}

/** Only trying tells whether the page's Content-Security-Policy lets a worker start. */
function tryWorker(): Promise<boolean> {
  return new Promise<boolean>((resolve) => {
    const worker = newWorker();
    worker.onmessage = worker.onerror = (event: Event): void => {
      worker.terminate();
      resolve(event.type === 'message');
    };
  }).catch(() => false);
}

async function roomForWorkers(wanted: number): Promise<number> {
  // No other page may hand shared memory to a worker.
  if (!globalThis.crossOriginIsolated) return 0;
  probe ??= tryWorker();
  return (await probe) ? wanted : 0;
}

/** `terminate` does not say when the worker has let go of the memory, so it is asked first. */
function stopWorker(worker: Worker): Promise<void> {
  return new Promise<void>((resolve) => {
    worker.onerror = (): void => resolve();
    worker.onmessage = ({ data }: MessageEvent): void => {
      if (data === 'stopped') resolve();
    };
    worker.postMessage('stop');
  }).then(() => worker.terminate());
}

function startWorker(setup: WorkerSetup, onDeath: (reason: string) => void): WorkerHandle {
  const worker = newWorker();
  worker.onerror = (event: ErrorEvent): void => {
    event.preventDefault();
    worker.terminate();
    onDeath(event.message ?? 'it could not start.');
  };
  worker.postMessage(setup);
  return {
    assign: (assignment: Assignment): void => worker.postMessage(assignment),
    rest: (): void => {},
    stop: (): Promise<void> => stopWorker(worker),
  };
}

/** A message, because browsers slow timers down, most of all in a hidden tab. */
function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      resolve();
    };
    port2.postMessage(undefined);
  });
}

export const platform: Platform = {
  nextTurn,
  copyFloats: (source: Float32Array, target: Float32Array): void => target.set(source),
  blankFloats: (length: number): Float32Array => new Float32Array(length),
  reservableBytes: (): number => Number.POSITIVE_INFINITY,
  memoryRefusal: (): Error => new InputError('The browser has too little memory for a matrix of this size.'),
  roomForWorkers,
  startWorker,
  loadNative: async (): Promise<NativeBackend> => ({ state: 'unavailable', reason: 'it needs Node' }),
};
