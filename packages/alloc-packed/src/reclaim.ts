import { Books, type Tagged } from '@heapsmith/heap-core/internal';
import { State } from './layout.js';
import type { Lists } from './lists.js';
import type { PackedParams } from './params.js';

/** Powers of two by which the heap's size is divided. */
const enum Share {
  /** Growth by this much is worth a new tally. */
  Tally = 8,
  /** A request this large is worth everything that might make room for it. */
  Major = 3,
}

const enum Visits {
  /** So many of the holes that the last sweep left may always be revisited, and each request in need pays for more. */
  Free = 256,
  PerPlea = 16,
}

/** When freed small blocks are merged: only where the heap would otherwise grow, and if that repays the work. */
export interface Reclaimer {
  heapBytes(): number;
  /** Call before growing by `size` bytes. True if it has swept, so that there may be room now. */
  sweepIfDue(size: number): boolean;
  /** Call when growth has failed. True if it has swept. */
  sweepAtLimit(): boolean;
}

export function openReclaimer(
  { heap, state, addressMap, tenancy }: Tagged,
  { sweepDivisor, sweepPatience }: PackedParams,
  { tally, hasUnswept }: Lists,
  sweep: () => void,
): Reclaimer {
  const { words, lo } = heap;
  const sweepShift = 31 - Math.clz32(sweepDivisor);

  const heapBytes = (): number => Math.max(0, (words[state + Books.End] << 2) - lo);

  /** Whether the lists have gained more than `bytes`. A count kept by malloc and free would cost a tenth of their speed. */
  const hasGained = (bytes: number): boolean => {
    const swept = words[state + State.SweptBytes];
    const listed = tally(swept + bytes);
    words[state + State.SweptBytes] = Math.min(swept, listed);
    return listed > swept + bytes;
  };

  /** Even this is rationed, or a program that frees one block after each refusal would pay for every hole each time. */
  const sweepInNeed = (): boolean => {
    const holes = words[state + State.SweptBlocks];
    const paidFor = Visits.Free + words[state + State.Pleas] * Visits.PerPlea;
    if (paidFor < holes) words[state + State.Pleas]++;
    const isDue = paidFor >= holes ? hasUnswept() : hasGained(holes);
    if (isDue) sweep();
    if (!tenancy) addressMap.tuckAway();
    return isDue;
  };

  return {
    heapBytes,
    sweepIfDue(size: number): boolean {
      const held = heapBytes();
      if (size > held >> Share.Major) return sweepInNeed();
      if (held + size < words[state + State.NextTally]) return false;
      const isDue = hasGained(Math.max(held >> sweepShift, words[state + State.SweptBlocks] * sweepPatience));
      if (isDue) sweep();
      else words[state + State.NextTally] = held + (held >> Share.Tally);
      return isDue;
    },
    sweepAtLimit: (): boolean => !tenancy?.willRetry() && sweepInNeed(),
  };
}
