import { BlockSize, Books } from '@heapsmith/heap-core/internal';
import { Bytes, Chain, Count, Run, State, Tally, Words } from './layout.js';
import type { Parts } from './parts.js';

/**
 * Returns a function that builds a run for a class, returns one slot and puts the others in the class's empty
 * cache. It gives 0 when an ordinary block is the better answer: a small hole can take it, or no run fits.
 */
export function openRunBuilder(parts: Parts): (sizeClass: number) => number {
  const { heap, state, map, grow, granule, locate } = parts;
  const { words, bytes } = heap;
  const { runDemand, runGrowth, holeDivisor } = parts.params;
  const { topRoom, takeFree, takeTop, cutLead, release } = parts.blocks;
  const { allocate, isHolding, flush } = parts.reclaimer;
  const unit = parts.params.runUnit >> 2;
  const tightEnd = (heap.lo + Bytes.TightHeap) >> 2;
  const longest = unit * Count.MaxRunUnits;
  const demands = (state + State.Demand) << 2;
  const fullDemand = Math.min(255, runDemand + Math.ceil((longest * 4) / runGrowth)) | 0;

  /** Words to skip so that a block's payload starts a unit. They must make a block of their own. */
  const leadOf = (block: number): number => {
    const lead = ~block & (unit - 1);
    return lead > 0 && lead < BlockSize.Min ? lead + unit : lead;
  };

  /** The length from `most` down to half of it that wastes the smallest share on its header and tail. */
  const tightestLength = (most: number, least: number, slot: number): number => {
    let best = most;
    let bestWaste = ((most - Words.RunOverhead) % slot) + Words.RunOverhead;
    for (let length = most - unit; length >= least && length * 2 > most; length -= unit) {
      const waste = ((length - Words.RunOverhead) % slot) + Words.RunOverhead;
      if (waste * best < bestWaste * length) {
        best = length;
        bestWaste = waste;
      }
    }
    return best;
  };

  const format = (run: number, length: number, sizeClass: number): number => {
    const slot = sizeClass << 1;
    const capacity = ((length - Words.RunOverhead) / slot) | 0;
    const first = run + Words.RunHeader;
    const memory = words;
    let chain: number = Chain.Open;
    for (let at = first + (capacity - 1) * slot; at > first; at = (at - slot) | 0) {
      memory[at] = chain;
      chain = (at << 2) | Chain.Room;
    }
    words[state + State.Cache + sizeClass] = chain;
    words[run + Run.FreeSlots] = Chain.Open;
    words[run + Run.Tally] = (capacity << Tally.CapacityShift) | capacity;
    return first << 2;
  };

  const build = (block: number, length: number, sizeClass: number): number => {
    const lead = leadOf(block);
    const run = (lead === 0 ? block : cutLead(block, lead)) + 1;
    if (!map.mark(run, length, sizeClass, allocate)) {
      release(run - 1);
      return 0;
    }
    bytes[demands + sizeClass] = Math.min(fullDemand, bytes[demands + sizeClass] + 1);
    return format(run, length, sizeClass);
  };

  /**
   * Filling holes block by block is slow, so a large heap puts up with a few. But a run above a block that
   * keeps growing would force that block to move.
   */
  const needsHolesFilled = (): boolean =>
    words[state + Books.Binned] * holeDivisor >= words[state + Books.End] - tightEnd ||
    words[state + Books.Top] === words[state + Books.GrowingEnd];

  const newRun = (sizeClass: number): number => {
    const slot = sizeClass << 1;
    const least = (slot * Count.MinSlots + Words.RunOverhead + unit - 1) & -unit;
    // Lengths that rise in equal steps keep the last run's unused part near the root of the class's total.
    const earned = (((bytes[demands + sizeClass] - runDemand + 1) * runGrowth) >> 2) & -unit;
    const wanted = Math.min(longest, Math.max(least, earned));

    const hole = locate(least + unit + 2);
    if (hole !== 0) {
      const length = tightestLength(
        Math.min(wanted, ((words[hole] >> 2) - leadOf(hole)) & -unit),
        least,
        slot,
      );
      return build(takeFree(hole, leadOf(hole) + length), length, sizeClass);
    }
    if (needsHolesFilled() && locate(slot + 2) !== 0) return 0;
    if (topRoom() < wanted + unit && isHolding()) {
      flush();
      return newRun(sizeClass);
    }
    const length = tightestLength(wanted, least, slot);
    // Growing can start a new segment, and so change the lead.
    for (;;) {
      const size = leadOf(words[state + Books.Top] | (granule - 1)) + length;
      if (topRoom() >= size) return build(takeTop(size), length, sizeClass);
      if (!grow(size)) return 0;
    }
  };

  return newRun;
}
