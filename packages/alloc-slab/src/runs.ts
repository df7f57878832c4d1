import type { Tagged } from '@heapsmith/heap-core/internal';
import { Chain, Count, MapEntry, Run, State, Tally } from './layout.js';
import type { RunMap } from './run-map.js';

/** The life of a run once it exists: its class's list, its slots, and its return to the free blocks. */
export interface Runs {
  /** Takes a run off its class's list. */
  delist(run: number): void;
  /** Frees a payload past the cache: a slot into its run, or a block into the bins. */
  freeUncached(payload: number, entry: number): void;
  /** Hands back the runs that are still empty. */
  dropIdle(): void;
}

export function openRuns({ heap, state, blocks: { release } }: Tagged, runDemand: number, map: RunMap): Runs {
  const { words, bytes } = heap;
  const { entryOf, runOf } = map;
  const demands = (state + State.Demand) << 2;

  const delist = (run: number): void => {
    const next = words[run + Run.Next];
    const back = words[run + Run.Back];
    words[back] = next;
    if (next !== 0) words[next + Run.Back] = back;
  };

  const drop = (run: number): void => {
    // The class's next run is a step shorter. After its shortest, it has to earn runs again.
    const at = demands + (entryOf(run << 2) >> MapEntry.ClassShift);
    if (bytes[at] > runDemand) bytes[at] = bytes[at] > runDemand + 1 ? bytes[at] - 1 : runDemand >> 1;
    delist(run);
    map.clear(run);
    release(run - 1);
  };

  const dropIdle = (): void => {
    for (let index = words[state + State.IdleCount] - 1; index >= 0; index--) {
      const run = words[state + State.IdleRuns + index];
      words[run + Run.Tally] &= ~Tally.Idle;
      if ((words[run + Run.Tally] & Tally.Taken) === 0) drop(run);
    }
    words[state + State.IdleCount] = 0;
  };

  const freeUncached = (payload: number, entry: number): void => {
    if (entry === 0) {
      const block = ((payload >> 2) - 1) | 0;
      const tag = words[block];
      // Demand counts live blocks: a size that only churns is served well enough by the cache.
      const demand = demands + (tag >> 3) - 1;
      if (tag >> 3 <= Count.RunClasses + 1 && bytes[demand] !== 0 && bytes[demand] <= runDemand)
        bytes[demand]--;
      release(block);
      return;
    }
    const run = runOf(payload, entry);
    const chain = words[run + Run.FreeSlots];
    const tally = (words[run + Run.Tally] - 1) | 0;
    words[payload >> 2] = chain;
    words[run + Run.FreeSlots] = payload | Chain.Room;
    words[run + Run.Tally] = tally;
    if (chain === Chain.Open) {
      const sizeClass = entry >> MapEntry.ClassShift;
      const head = state + State.Runs + sizeClass;
      const next = words[head];
      words[run + Run.Next] = next;
      words[run + Run.Back] = head;
      words[head] = run;
      if (next !== 0) words[next + Run.Back] = run + Run.Next;
      // The class is shrinking, so its cached slots may be all that keeps some runs alive.
      words[state + State.FlushMask + ((sizeClass - 1) >> 5)] |= 1 << (sizeClass - 1);
    }
    if ((tally & (Tally.Taken | Tally.Idle)) === 0) {
      // An empty run waits a little, so that a size which comes and goes does not rebuild it each time.
      if (words[state + State.IdleCount] === Count.IdleRuns) dropIdle();
      words[state + State.IdleRuns + words[state + State.IdleCount]] = run;
      words[state + State.IdleCount]++;
      words[run + Run.Tally] |= Tally.Idle;
    }
  };

  return { delist, freeUncached, dropIdle };
}
