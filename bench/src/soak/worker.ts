import { parentPort, workerData } from 'node:worker_threads';
import type { Episode } from './episode.js';
import { runEpisode } from './run-episode.js';
import { loadSubject } from './subjects.js';

const subject = await loadSubject(workerData);
parentPort?.on('message', (episode: Episode) => parentPort?.postMessage(runEpisode(subject, episode)));
