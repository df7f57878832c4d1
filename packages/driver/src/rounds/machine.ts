import { cpus } from 'node:os';

/** What the rounds ask of the machine. Tests pass one of their own. */
export interface Machine {
  /** In milliseconds. */
  now(): number;
  /** Starts to watch the load. The result tells whether other programs have since been in the way. */
  watchLoad(): (childMs: number) => boolean;
}

/** The system counts processor time in steps of 10 ms, so a shorter watch shows nothing. */
const SHORTEST_WATCH_MS = 150;
/** The share of the cores beside our own that others may use unremarked. */
const TOLERATED_SHARE = 0.5;

function workedMs(): { all: number; own: number; cores: number } {
  const cores = cpus();
  const { user, system } = process.cpuUsage();
  const all = cores.reduce((sum, { times }) => sum + times.user + times.nice + times.sys, 0);
  return { all, own: (user + system) / 1000, cores: cores.length };
}

export const thisMachine: Machine = {
  now: (): number => performance.now(),
  watchLoad(): (childMs: number) => boolean {
    const [start, before] = [performance.now(), workedMs()];
    return (childMs: number): boolean => {
      const [elapsed, after] = [performance.now() - start, workedMs()];
      // A replayer's process is not in our own time, but it keeps no more than one core busy.
      const ours = Math.max(elapsed, after.own - before.own + childMs);
      const others = after.all - before.all - ours;
      return (
        elapsed >= SHORTEST_WATCH_MS && others > TOLERATED_SHARE * Math.max(1, after.cores - 1) * elapsed
      );
    };
  },
};
