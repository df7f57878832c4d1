import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { watched } from '../../../packages/driver/dist/rounds/watchdog.js';
import type { Episode } from './episode.js';
import { emptyTally, type Outcome, type Tally } from './run-episode.js';

/** An episode takes about a second at most. */
const HANG_SECONDS = 60;

export interface Soaking {
  readonly subject: string;
  readonly threads: number;
  /** The next episode, given what the finished ones add up to; or undefined when that is enough. */
  next(tally: Tally): Episode | undefined;
}

export interface Soaked {
  readonly tally: Tally;
  readonly episodes: number;
  readonly failure?: { readonly episode: Episode; readonly fault: string };
}

async function runOn(worker: Worker, episode: Episode): Promise<Outcome> {
  worker.postMessage(episode);
  const patience = new AbortController();
  try {
    const reply = once(worker, 'message', { signal: patience.signal });
    return (await watched(reply, { seconds: HANG_SECONDS, giveUp: () => patience.abort() }))[0];
  } catch (error) {
    return { fault: patience.signal.aborted ? `It did not end within ${HANG_SECONDS} s.` : String(error) };
  }
}

/** Runs one subject's episodes on threads of its own, up to the first failure. */
export async function soak({ subject, threads, next }: Soaking): Promise<Soaked> {
  const tally = emptyTally();
  let episodes = 0;
  let failure: Soaked['failure'];

  async function work(): Promise<void> {
    const worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData: subject,
      resourceLimits: { maxYoungGenerationSizeMb: 96 },
    });
    for (let episode = next(tally); episode && !failure; episode = next(tally)) {
      const outcome = await runOn(worker, episode);
      episodes++;
      if ('fault' in outcome) failure ??= { episode, fault: outcome.fault };
      else for (const key of Object.keys(tally) as (keyof Tally)[]) tally[key] += outcome.tally[key];
    }
    await worker.terminate();
  }

  await Promise.all(Array.from({ length: threads }, work));
  return { tally, episodes, failure };
}
