import { type Assignment, setUpWorker, type WorkerSetup } from '../wasm/worker.js';

self.onmessage = ({ data: setup }: MessageEvent<WorkerSetup>): void => {
  const work = setUpWorker(setup);
  self.onmessage = ({ data }: MessageEvent<Assignment | 'stop'>): void => {
    if (data === 'stop') self.postMessage('stopped');
    else work(data);
  };
};
// Unheard, a message that cannot be read would leave the caller waiting.
self.onmessageerror = (): never => {
  throw new Error('it could not be given the shared memory.');
};
self.postMessage('started');
