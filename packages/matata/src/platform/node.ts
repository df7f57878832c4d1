import { setImmediate } from 'node:timers/promises';
import { addressSpaceLeft, startWorker as startThread } from '@heapsmith/system';
import { loadNative } from '../native/load.js';
import type { Assignment, WorkerSetup } from '../wasm/worker.js';
import type { Platform, WorkerHandle } from './contract.js';
import { blankFloats, copyFloats, memoryRefusal, reservableBytes } from './node-memory.js';
import workerSource from './node-worker.embedded.js';

function startWorker(
  workerData: WorkerSetup,
  onDeath: (reason: string, cause?: Error) => void,
): WorkerHandle {
  // The parent's flags, such as --input-type, can be wrong for this script.
  const worker = startThread(workerSource, { eval: true, workerData, execArgv: [] });
  worker.on('error', (error: Error) => onDeath(error.message, error));
  worker.on('exit', (code: number) => onDeath(`it exited with code ${code}.`));
  return {
    assign(assignment: Assignment): void {
      worker.ref();
      worker.postMessage(assignment);
    },
    rest: (): void => worker.unref(),
    stop: (): Promise<number> => worker.terminate(),
  };
}

async function roomForWorkers(wanted: number): Promise<number> {
  let count = wanted;
  while (count > 0 && addressSpaceLeft(count) === 0) count--;
  return count;
}

export const platform: Platform = {
  nextTurn: (): Promise<void> => setImmediate(),
  copyFloats,
  blankFloats,
  reservableBytes,
  memoryRefusal,
  roomForWorkers,
  startWorker,
  loadNative,
};
