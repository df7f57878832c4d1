import { execFile } from 'node:child_process';
import type { Timer } from '../timing/rounds.js';
import type { NativeAllocator } from './native-timer.js';

/**
 * Moves the timers' threads to one core, where the system allows it. Cores differ in speed, by design or
 * through their neighbours' load, and a thread tends to stay where it is, so alternating is not enough.
 */
export function pinTogether({ replayer }: NativeAllocator, timers: readonly Timer[]): Promise<void> {
  const threads = timers.flatMap(({ threadId }) => (threadId === undefined ? [] : [String(threadId)]));
  return new Promise((resolve) => execFile(replayer, ['pin', ...threads], () => resolve()));
}
