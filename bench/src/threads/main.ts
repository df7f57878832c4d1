// Arenas against one lock, against one thread and against no sharing, then 10⁷ verified calls on 2, 4 and 8 threads.
// `npm run bench -- threads speed [WORKLOAD…]` or `threads stress` runs one half.

import { formatRatio } from '../../../packages/cli/dist/ratio-text.js';
import {
  raceThreads,
  type ThreadResult,
  type ThreadVariant,
  type ThreadWorkloadName,
  threadWorkloads,
} from '../driver.js';
import { describeMachine } from '../machine.js';

const packed = import.meta.resolve('@heapsmith/alloc-packed');
const arenas: ThreadVariant = {
  label: 'packed-arenas',
  url: packed,
  exportName: 'packedArenas',
  safety: 'own',
};
const locked: ThreadVariant = { label: 'locked', url: packed, exportName: 'packed', safety: 'lock' };
const slabArenas: ThreadVariant = {
  label: 'arenas',
  url: import.meta.resolve('@heapsmith/alloc-slab'),
  exportName: 'slabArenas',
  safety: 'own',
};
const unshared: ThreadVariant = { ...locked, label: 'unshared', safety: 'none' };
const threadLocal: ThreadVariant = {
  label: 'thread-local',
  url: import.meta.resolve('@heapsmith/alloc-bst'),
  exportName: 'threadLocal',
  safety: 'own',
};
const COMMON = { seed: 1, timeoutSeconds: 600 } as const;
/** A heap that fits the processor's caches would mostly time how its lines move between cores from run to run. */
const BLOCKS = 400_000;
const STRESS_CALLS = 1e7;

async function race(
  variants: ThreadVariant[],
  workload: ThreadWorkloadName,
  threads: number,
): Promise<ThreadResult[]> {
  const { results } = await raceThreads(variants, {
    ...COMMON,
    workload,
    threads,
    steps: BLOCKS,
    rounds: 11,
    warmUps: 3,
    againstOneThread: true,
  });
  const failed = results.find(({ valid }) => !valid);
  if (failed) throw new Error(`${failed.variant}: ${failed.failure}`);
  return results;
}

async function measureSpeed(workloads: readonly ThreadWorkloadName[]): Promise<void> {
  const rows: Record<string, Record<string, string | null>> = {};
  for (const workload of workloads) {
    const [theirs, ours] = await race([locked, arenas], workload, 2);
    const [, besideSlab] = await race([slabArenas, arenas], workload, 2);
    const [, alone] = await race([unshared, arenas], workload, 1);
    rows[workload] = {
      'Mops/s': (ours.opsPerSec / 1e6).toFixed(1),
      spread: `${(ours.spread * 100).toFixed(0)}%`,
      '× locked': ours.overFirst && formatRatio(ours.overFirst),
      '× slab arenas': besideSlab.overFirst && formatRatio(besideSlab.overFirst),
      '× one thread': ours.overOneThread && formatRatio(ours.overOneThread),
      'locked × one thread': theirs.overOneThread && formatRatio(theirs.overOneThread),
      'footprint × locked': (ours.heapBytes / theirs.heapBytes).toFixed(2),
      'one thread × unshared': alone.overFirst && formatRatio(alone.overFirst),
    };
  }
  console.table(rows);
}

async function measureStress(): Promise<void> {
  for (const threads of [2, 4, 8]) {
    // Most steps make two calls.
    const steps = Math.ceil(STRESS_CALLS / 1.8 / threads);
    const options = { ...COMMON, workload: 'stress', threads, steps, rounds: 1, warmUps: 0 } as const;
    for (const { variant, ops, failure } of (
      await raceThreads([locked, threadLocal, slabArenas, arenas], options)
    ).results) {
      console.log(`${threads} threads, ${variant}: ${failure ?? `${ops} calls, no overlap, no lost block`}`);
      if (failure) process.exitCode = 1;
    }
  }
}

const [half, ...workloads] = process.argv.slice(2);
console.log(describeMachine());
if (half !== 'stress')
  await measureSpeed(
    (workloads.length > 0 ? workloads : Object.keys(threadWorkloads)) as ThreadWorkloadName[],
  );
if (half !== 'speed') await measureStress();
