import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { spinUntil } from '../wasm/job-barrier.js';
import { type Assignment, setUpWorker, type Work } from '../wasm/worker.js';

const work: Work = setUpWorker(workerData);
const port = parentPort as MessagePort;

port.on('message', (first: Assignment) => {
  let next: Assignment | undefined = first;
  const poll = (): boolean => {
    next = receiveMessageOnPort(port)?.message;
    return next !== undefined;
  };
  while (next) {
    work(next);
    spinUntil(poll);
  }
});
