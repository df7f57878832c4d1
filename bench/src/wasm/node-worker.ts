import { parentPort, workerData } from 'node:worker_threads';
import { prepare } from './subject.js';

const time = prepare(workerData);
parentPort?.on('message', (passes: number) => parentPort?.postMessage(time(passes)));
