import { execFile } from 'node:child_process';
import type { Timer } from '../runner.js';
import { buildReplayer } from './build.js';

/**
 * Moves the timers' threads to one core, where the system allows it. Cores differ in speed, by design or
 * through their neighbours' load, and a thread tends to stay where it is, so alternating is not enough.
 */
export async function pinTogether(timers: readonly Timer[]): Promise<void> {
  const threads = timers.flatMap(({ threadId }) => (threadId === undefined ? [] : [String(threadId)]));
  const replayer = threads.length > 0 ? await buildReplayer() : undefined;
  if (replayer?.state !== 'ready') return;
  await new Promise((resolve) => execFile(replayer.path, ['pin', ...threads], resolve));
}
