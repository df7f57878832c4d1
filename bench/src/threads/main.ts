// Arenas against one lock and against no sharing, then 10⁷ verified calls on 2, 4 and 8 threads.
// `npm run bench -- threads speed` or `stress` runs one half.
import {
  raceThreads,
  type ThreadResult,
  type ThreadVariant,
  type ThreadWorkloadName,
} from '@heapsmith/driver/internal';
import { describeMachine } from '../machine.js';

const slab = import.meta.resolve('@heapsmith/alloc-slab');
const arenas: ThreadVariant = { label: 'arenas', url: slab, exportName: 'slabArenas', safety: 'own' };
const locked: ThreadVariant = { label: 'locked', url: slab, exportName: 'slab', safety: 'lock' };
const unshared: ThreadVariant = { ...locked, label: 'unshared', safety: 'none' };
const threadLocal: ThreadVariant = {
  label: 'thread-local',
  url: import.meta.resolve('@heapsmith/alloc-bst'),
  exportName: 'threadLocal',
  safety: 'own',
};
const COMMON = { seed: 1, timeoutSeconds: 600 } as const;
const STRESS_CALLS = 1e7;

async function race(
  variants: ThreadVariant[],
  workload: ThreadWorkloadName,
  threads: number,
): Promise<ThreadResult[]> {
  const results = await raceThreads(variants, {
    ...COMMON,
    workload,
    threads,
    steps: 20_000,
    rounds: 61,
    warmUps: 10,
  });
  const failed = results.find(({ valid }) => !valid);
  if (failed) throw new Error(`${failed.variant}: ${failed.failure}`);
  return results;
}

async function measureSpeed(): Promise<void> {
  const rows: Record<string, Record<string, number>> = {};
  const rounded = (value: number): number => Number(value.toFixed(2));
  for (const workload of ['standard', 'no-free', 'own-free', 'producer-consumer', 'stress'] as const) {
    const [ours, theirs] = await race([arenas, locked], workload, 2);
    const [alone, plain] = await race([arenas, unshared], workload, 1);
    rows[workload] = {
      'arenas Mops/s, 2 threads': rounded(ours.opsPerSec / 1e6),
      '× locked': rounded(ours.opsPerSec / theirs.opsPerSec),
      'footprint × locked': rounded(ours.heapBytes / theirs.heapBytes),
      '× unshared, 1 thread': rounded(alone.opsPerSec / plain.opsPerSec),
    };
  }
  console.table(rows);
}

async function measureStress(): Promise<void> {
  for (const threads of [2, 4, 8]) {
    // Most steps make two calls.
    const steps = Math.ceil(STRESS_CALLS / 1.8 / threads);
    const options = { ...COMMON, workload: 'stress', threads, steps, rounds: 1, warmUps: 0 } as const;
    for (const { variant, ops, failure } of await raceThreads([locked, threadLocal, arenas], options)) {
      console.log(`${threads} threads, ${variant}: ${failure ?? `${ops} calls, no overlap, no lost block`}`);
      if (failure) process.exitCode = 1;
    }
  }
}

const [half] = process.argv.slice(2);
console.log(describeMachine());
if (half !== 'stress') await measureSpeed();
if (half !== 'speed') await measureStress();
