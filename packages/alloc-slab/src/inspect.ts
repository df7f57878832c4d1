import { type Audit, inspectTagged } from '@heapsmith/heap-core/internal';
import { Chain, Count, MapEntry, Run, State, Tally, Words } from './layout.js';
import type { Parts } from './parts.js';

/** What the walk of the blocks vouches for, and the free payloads met so far. */
interface Census {
  readonly used: Set<number>;
  readonly runs: Set<number>;
  readonly chained: Set<number>;
}

/** The run of which `payload` is a slot, or 0. */
function runHolding({ heap: { words }, map }: Parts, { runs }: Census, payload: number): number {
  const entry = map.entryOf(payload);
  const run = map.runOf(payload, entry);
  const slot = (payload - ((run + Words.RunHeader) << 2)) / (entry & MapEntry.SlotBytes);
  const isSlot = runs.has(run) && Number.isInteger(slot) && slot >= 0;
  return isSlot && slot < words[run + Run.Tally] >> Tally.CapacityShift ? run : 0;
}

/** Follows the chain in the word `head` while its payloads `belong`, and counts them. */
function inspectChain(
  audit: Audit,
  words: Int32Array,
  census: Census,
  head: number,
  belongs: (payload: number) => boolean,
): number {
  let length = 0;
  for (let link = head; (words[link] & Chain.Payload) !== 0; length++) {
    const payload = words[link] & Chain.Payload;
    if (!audit.require(belongs(payload), link << 2, 'the link leads to the wrong kind of block')) break;
    if (!audit.require(!census.chained.has(payload), payload, 'the block is listed twice')) break;
    census.chained.add(payload);
    link = payload >> 2;
  }
  return length;
}

function inspectRun(audit: Audit, parts: Parts, census: Census, run: number): void {
  const { heap, params, map, state } = parts;
  const { words } = heap;
  const address = run << 2;
  const slotBytes = map.entryOf(address) & MapEntry.SlotBytes;
  const units = (words[run - 1] / params.runUnit) | 0;
  let isMapped = address % params.runUnit === 0 && units <= Count.MaxRunUnits;
  for (let unit = 0; isMapped && unit < units; unit++)
    isMapped = map.entryOf(address + unit * params.runUnit) === slotBytes + unit;
  audit.require(isMapped, address, 'the run map disagrees with the run');

  const tally = words[run + Run.Tally];
  const capacity = Math.floor((units * params.runUnit - Words.RunOverhead * 4) / slotBytes);
  const free = inspectChain(
    audit,
    words,
    census,
    run + Run.FreeSlots,
    (slot) => runHolding(parts, census, slot) === run,
  );
  const addsUp = tally >> Tally.CapacityShift === capacity && (tally & Tally.Taken) + free === capacity;
  audit.require(addsUp, address, "the run's tally disagrees with its slots");
  const idleRuns = words.subarray(
    state + State.IdleRuns,
    state + State.IdleRuns + words[state + State.IdleCount],
  );
  const isIdle = (tally & Tally.Idle) !== 0;
  audit.require(
    isIdle === idleRuns.includes(run) && (isIdle || free < capacity),
    address,
    'the list of idle runs disagrees with the run',
  );
  if (free > 0) audit.expectListed(address);
}

function inspectClass(audit: Audit, parts: Parts, census: Census, sizeClass: number): void {
  const { heap, state, map } = parts;
  const { words } = heap;
  const isOfClass = (payload: number): boolean => {
    const entry = map.entryOf(payload);
    if (entry !== 0)
      return entry >> MapEntry.ClassShift === sizeClass && runHolding(parts, census, payload) !== 0;
    return census.used.has((payload >> 2) - 1) && words[(payload >> 2) - 1] >> 3 === sizeClass + 1;
  };
  inspectChain(audit, words, census, state + State.Cache + sizeClass, isOfClass);
  if (sizeClass > Count.RunClasses) return;
  let link = state + State.Runs + sizeClass;
  for (let run = words[link]; run !== 0 && audit.follow(link << 2, run * 4); run = words[link]) {
    audit.require(
      map.entryOf(run << 2) >> MapEntry.ClassShift === sizeClass,
      run << 2,
      'the run is on the wrong list',
    );
    audit.require(words[run + Run.Back] === link, run << 2, 'the back link disagrees with the forward link');
    link = run + Run.Next;
  }
}

export function inspect(audit: Audit, parts: Parts): void {
  const used = inspectTagged(audit, parts);
  const runs = new Set<number>();
  for (const block of used) {
    if (parts.map.entryOf((block + 1) << 2) !== 0) runs.add(block + 1);
  }
  const census: Census = { used: new Set(used), runs, chained: new Set() };
  for (const run of runs) inspectRun(audit, parts, census, run);
  for (let sizeClass = 1; sizeClass <= Count.CacheClasses; sizeClass++)
    inspectClass(audit, parts, census, sizeClass);
  audit.requireListed("the run has free slots but is not on its class's list");
}
