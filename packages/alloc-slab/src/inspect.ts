// Checking and walking a heap of slab.
import { arena, stateWord, words } from '@heapsmith/allocator-parts/instance';
import { mapBlockOf } from '@heapsmith/allocator-parts/tagged/address-map';
import {
  addList,
  inspectTagged,
  stateAddress,
  statesWithLists,
  walkTagged,
} from '@heapsmith/allocator-parts/tagged/inspect';
import {
  blockAbove,
  blockOf,
  Field,
  payloadOf,
  state,
  toBytes,
  toWords,
} from '@heapsmith/allocator-parts/tagged/layout';
import type { Block } from '@heapsmith/heap-core';
import { type Audit, factoryOf, unusedBlock, usedBlock } from '@heapsmith/heap-core/internal';
import {
  caches,
  capacityOf,
  classOfBlock,
  classOfEntry,
  entryOf,
  firstInChain,
  firstSlotOf,
  firstUnit,
  idleRuns,
  MapEntry,
  Run,
  RunLimit,
  runOf,
  runUnit,
  SlabField,
  slabState,
  Tally,
  takenIn,
} from './layout.js';
import { Count } from './params.js';
import { roverWord, unitsOf } from './runs.js';
import { pieceBlock, pieceEnd, pieceStart, SplitRun } from './split-runs.js';

/** What the walk of the blocks has vouched for, and the free payloads met so far. */
interface Census {
  readonly used: Set<number>;
  readonly runs: Set<number>;
  readonly chained: Set<number>;
}

/** The slots of a run, or of one piece of a split run. */
interface Slots {
  readonly first: number;
  readonly end: number;
  readonly size: number;
}

function slotsOfRun(run: number): Slots {
  const size = entryOf(toBytes(run)) & MapEntry.SlotSize;
  const first = firstSlotOf(run, size);
  return { first, end: first + capacityOf(run) * size, size };
}

/** The pieces of a split run, by their tagged blocks. */
function piecesOf(run: number): Map<number, Slots> {
  const pieces = new Map<number, Slots>();
  const size = words[run + SplitRun.SlotSize];
  for (let link = run + SplitRun.FirstLink; run + pieceEnd(link) > link; link = run + pieceEnd(link)) {
    const first = toBytes(run + Math.max(pieceStart(link), words[run + SplitRun.HeaderWords]));
    pieces.set(pieceBlock(run + pieceStart(link)), { first, end: toBytes(run + pieceEnd(link)), size });
  }
  return pieces;
}

function startsSplitRun(block: number): boolean {
  return payloadOf(block) % runUnit === 0 && entryOf(payloadOf(block)) === MapEntry.SplitStart;
}

function isAmong(payload: number, { first, end, size }: Slots): boolean {
  return payload >= first && payload < end && (payload - first) % size === 0;
}

/** The run of which `payload` is a slot, or 0. */
function runHolding({ runs }: Census, payload: number): number {
  const run = runOf(payload, entryOf(payload));
  return runs.has(run) && isAmong(payload, slotsOfRun(run)) ? run : 0;
}

/** Follows the chain in the word `head` while its payloads belong there, and counts them. */
function inspectChain(
  audit: Audit,
  census: Census,
  head: number,
  belongs: (payload: number) => boolean,
): number {
  let length = 0;
  for (let link = head; firstInChain(link) !== 0; link = toWords(firstInChain(link)), length++) {
    const payload = firstInChain(link);
    if (!audit.require(belongs(payload), toBytes(link), 'the link leads to the wrong kind of block')) break;
    if (!audit.require(!census.chained.has(payload), payload, 'the block is listed twice')) break;
    census.chained.add(payload);
  }
  return length;
}

function inspectEntries(audit: Audit, run: number, units: number, expected: (unit: number) => number): void {
  const address = toBytes(run);
  let isMapped = address % runUnit === 0 && units <= RunLimit.Units;
  for (let unit = 0; isMapped && unit < units; unit++)
    isMapped = entryOf(address + unit * runUnit) === expected(unit);
  audit.require(isMapped, address, 'the run map disagrees with the run');
}

function inspectRun(audit: Audit, census: Census, run: number): void {
  const address = toBytes(run);
  const { first, size } = slotsOfRun(run);
  inspectEntries(audit, run, unitsOf(run), (unit) => size + unit);

  const capacity = Math.floor((address + unitsOf(run) * runUnit - 4 - first) / size);
  const free = inspectChain(audit, census, run + Run.FreeSlots, (slot) => runHolding(census, slot) === run);
  const addsUp = capacityOf(run) === capacity && takenIn(run) + free === capacity;
  audit.require(addsUp, address, "the run's tally disagrees with its slots");

  const isIdle = (words[run + Run.Tally] & Tally.Idle) !== 0;
  const isAmongIdle = words.subarray(idleRuns, idleRuns + slabState.idleCount).includes(run);
  const agrees = isIdle === isAmongIdle && (isIdle || free < capacity);
  audit.require(agrees, address, 'the list of idle runs disagrees with the run');
  if (free > 0) audit.expectListed(address);
}

function inspectSplitRun(audit: Audit, census: Census, run: number): void {
  const expected = (unit: number): number => (unit === 0 ? MapEntry.SplitStart : MapEntry.SplitRest);
  inspectEntries(audit, run, words[run + SplitRun.Units], expected);
  const pieces = piecesOf(run);
  let isSound = pieces.has(run - 1);
  for (const [block, { first, end, size }] of pieces) {
    isSound &&= census.used.has(block) && end < toBytes(blockAbove(block)) && (end - first) % size === 0;
  }
  audit.require(isSound, toBytes(run), 'the pieces of the split run disagree with its blocks');
}

function inspectCache(audit: Audit, census: Census, sizeClass: number): void {
  inspectChain(audit, census, caches + sizeClass, (payload) => {
    const entry = entryOf(payload);
    if (entry !== MapEntry.NoRun)
      return classOfEntry(entry) === sizeClass && runHolding(census, payload) !== 0;
    return census.used.has(blockOf(payload)) && classOfBlock(blockOf(payload)) === sizeClass;
  });
}

function inspectRunList(audit: Audit, head: number, sizeClass: number): void {
  let link = head;
  for (let run = words[link]; run !== 0 && audit.follow(toBytes(link), run * 4); run = words[link]) {
    const address = toBytes(run);
    audit.require(classOfEntry(entryOf(address)) === sizeClass, address, 'the run is on the wrong list');
    audit.require(words[run + Run.Back] === link, address, 'the back link disagrees with the forward link');
    link = run + Run.Next;
  }
}

function inspect(audit: Audit): void {
  const used = inspectTagged(audit);
  const runs = used
    .filter((block) => entryOf(payloadOf(block)) >= MapEntry.FirstOfRuns)
    .map((block) => block + 1);
  const census: Census = { used: new Set(used), runs: new Set(runs), chained: new Set() };
  for (const run of runs) inspectRun(audit, census, run);
  for (const block of used.filter(startsSplitRun)) inspectSplitRun(audit, census, block + 1);
  for (let sizeClass = 1; sizeClass <= Count.CacheClasses; sizeClass++)
    inspectCache(audit, census, sizeClass);
  for (const each of statesWithLists()) {
    for (let sizeClass = 1; sizeClass <= Count.RunClasses; sizeClass++) {
      inspectRunList(audit, each + SlabField.RunLists + sizeClass, sizeClass);
    }
  }
  audit.requireListed("the run has free slots but is not on its class's list");
  const rover = state.binHeads === 0 ? 0 : words[roverWord()];
  audit.require(
    rover === 0 || census.runs.has(rover),
    stateAddress,
    'the search for runs to split stands at no run',
  );
}

function* walkSlots(block: number, { first, end, size }: Slots, unused: Set<number>): Generator<Block> {
  yield unusedBlock(toBytes(block), first - toBytes(block), 'metadata');
  for (let slot = first; slot < end; slot += size) {
    yield unused.has(slot) ? unusedBlock(slot, size, 'free') : usedBlock(slot, size, slot, size);
  }
  yield unusedBlock(end, toBytes(blockAbove(block)) - end, 'metadata');
}

/** Cached payloads count as free. */
function walk(unused: Set<number> = new Set()): Iterable<Block> {
  for (let sizeClass = 1; sizeClass <= Count.CacheClasses; sizeClass++)
    addList(words[caches + sizeClass], unused);
  const tables = arena === null ? [mapBlockOf(stateWord + Field.MapBase, firstUnit)] : [];
  let pieces = new Map<number, Slots>();
  return walkTagged(unused, tables, (block) => {
    if (entryOf(payloadOf(block)) >= MapEntry.FirstOfRuns) {
      addList(words[block + 1 + Run.FreeSlots], unused);
      return walkSlots(block, slotsOfRun(block + 1), unused);
    }
    if (startsSplitRun(block)) pieces = piecesOf(block + 1);
    const slots = pieces.get(block);
    return slots && walkSlots(block, slots, unused);
  });
}

export const openInspection = factoryOf({ inspect, walk });
