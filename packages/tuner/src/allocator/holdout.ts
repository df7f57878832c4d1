import { type AnyWorkload, isCommand } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { Op } from '@heapsmith/traces';
import { sha256, workloadHash } from './fingerprint.js';

const HELD_OUT_SHARE = 0.3;
const LEAST_TO_SPLIT = 3;

export interface Split {
  /** Shortest first, so that a hopeless trial is found out cheaply. */
  readonly training: readonly AnyWorkload[];
  readonly heldOut: readonly AnyWorkload[];
  readonly notes: readonly string[];
}

const opsOf = (workload: AnyWorkload): Uint8Array =>
  isCommand(workload) ? new Uint8Array() : workload.kinds;

/** One workload of each content, by hash. */
function distinct(workloads: readonly AnyWorkload[], notes: string[]): Map<string, AnyWorkload> {
  const byHash = new Map<string, AnyWorkload>();
  for (const workload of workloads) {
    const hash = workloadHash(workload);
    const twin = byHash.get(hash);
    if (twin) notes.push(`${workload.name} makes the same calls as ${twin.name}, so they count as one.`);
    else byHash.set(hash, workload);
  }
  return byHash;
}

function shortestFirst(byHash: ReadonlyMap<string, AnyWorkload>): AnyWorkload[] {
  return [...byHash]
    .sort(([hashA, a], [hashB, b]) => opsOf(a).length - opsOf(b).length || (hashA < hashB ? -1 : 1))
    .map(([, workload]) => workload);
}

/** The last workload that reallocates, or aligns, stays: without it, nothing would show what such calls need. */
function draw(byHash: ReadonlyMap<string, AnyWorkload>, seed: number): Map<string, AnyWorkload> {
  const lot = (hash: string): string => sha256(`${seed} ${hash}`);
  const drawn = new Map<string, AnyWorkload>();
  const makers = [Op.Realloc, Op.AlignedAlloc].map((op) =>
    [...byHash].filter(([, workload]) => opsOf(workload).includes(op)).map(([hash]) => hash),
  );
  for (const [hash, workload] of [...byHash].sort(([a], [b]) => (lot(a) < lot(b) ? -1 : 1))) {
    const isLastMaker = makers.some(
      (hashes) => hashes.includes(hash) && hashes.every((other) => other === hash || drawn.has(other)),
    );
    if (!isLastMaker && drawn.size < Math.round(HELD_OUT_SHARE * byHash.size)) drawn.set(hash, workload);
  }
  return drawn;
}

/** Holds out `holdout`, or without it a share that depends only on the seed and the workloads' contents. */
export function splitWorkloads(
  workloads: readonly AnyWorkload[],
  holdout: readonly AnyWorkload[] | undefined,
  seed: number,
): Split {
  const notes: string[] = [];
  const training = distinct(workloads, notes);
  const heldOut = distinct(holdout ?? [], notes);
  for (const hash of heldOut.keys()) {
    const twin = training.get(hash);
    if (twin) notes.push(`${twin.name} is held out, so it was left out of training.`);
    training.delete(hash);
  }
  if (training.size === 0) throw new InputError('Every trace is held out, which leaves none to tune on.');
  if (!holdout && training.size >= LEAST_TO_SPLIT) {
    for (const [hash, workload] of draw(training, seed)) {
      heldOut.set(hash, workload);
      training.delete(hash);
    }
  }
  if (workloads.some(isCommand)) {
    notes.push('The program ran on one input, so check the result on another.');
  } else if (heldOut.size === 0) {
    const cause = holdout
      ? 'Nothing was held out'
      : `There are too few distinct traces to hold any out (it takes ${LEAST_TO_SPLIT})`;
    notes.push(`${cause}, so the result may not carry over to other workloads.`);
  }
  return { training: shortestFirst(training), heldOut: shortestFirst(heldOut), notes };
}
