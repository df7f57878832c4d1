/*
 * The range of a buffer that a Heap owns:
 *
 *   base                                          lo          break    ceiling             end
 *   | control | sync | label | static | page map | sbrk area → |  room  | mapped and free pages |
 *       64       64     896     512     1 bit a page
 *
 * The header cannot grow, so a heap that has been enlarged keeps its page map in a table above `end`. The table
 * also lists the foreign spans: memory that someone else grew for themselves between two of the heap's steps.
 *
 *   lo                                   end                                           range end
 *   | … | foreign | … | foreign | … |      | count | start, end | … | page map |
 *
 *   lo ≤ break ≤ ceiling ≤ end, and ceiling = the next mapped page or foreign span, or end
 *   bytes in use = (break − lo − skipped) + mapped
 *
 * The header and the table stand for the kernel's own records and the program's globals, and are not counted.
 * Saved heaps hold these bytes, so a change here needs a new version in `Format` and a migration.
 */

export const enum Format {
  /** "HEAP", little-endian. */
  Magic = 0x50414548,
  /** A heap as it was made. */
  Plain = 1,
  /** A heap with a table. */
  Enlarged = 2,
}

/** Indices of the control words. */
export const enum Control {
  Magic,
  Version,
  Base,
  Lo,
  End,
  Break,
  Ceiling,
  MappedBytes,
  /** The peak as of the last munmap: nothing else lowers the bytes in use. */
  PastPeak,
  LabelBytes,
  /** Address of the table in strategy/aligned.ts, or 0. */
  AlignedTable,
  /** Address of the table, or 0. */
  Table,
  /** With a table: where that ends. */
  RangeEnd,
  /** With a table: `End` as the heap was made. */
  FirstEnd,
  /** Bytes that the break has jumped over. */
  Skipped,
  /** The buffer's length, if the range was meant to reach the buffer's end; otherwise 0. */
  WholeBuffer,
  Count,
}

/** Indices of the words at the end of the sync region, counted like the control words. Each is 0 until it is used. */
export const enum Note {
  /** 1 once a thread has joined the heap in this memory. Loading clears it. */
  Joined = 28,
  /** Changed to find out whether two SharedArrayBuffer objects are the same memory. */
  Probe,
  /** One more than the bytes that `withUsage` counts. */
  Usage,
  /** Random, once `withDebug` has been used: see debug-record.ts. */
  DebugKey,
}

/** Byte offsets from `base`. */
export const enum Region {
  Sync = 64,
  Label = 128,
  Static = 1024,
  LabelBytes = Static - Label,
  PageMap = 1536,
}

export const enum Limit {
  PageBytes = 4096,
  PageShift = 12,
  WasmPageBytes = 65_536,
  BaseAlignment = 64,
  MaxBytes = 0x8000_0000,
  /** One page short of 2 GiB, so that every address, and the one past it, is a positive int32. */
  MaxEnd = 0x7fff_f000,
  /** Leaves room to add a header, padding and a page without passing 2³¹. */
  MaxRequest = 0x7fff_0000,
}

export function roundUp(value: number, unit: number): number {
  return Math.ceil(value / unit) * unit;
}

/** The length of a page map that covers `spanBytes`. */
export function pageMapBytes(spanBytes: number): number {
  return Math.ceil((spanBytes / Limit.PageBytes + 2) / 8);
}

/** One past the last byte that belongs to the heap, its table included. */
export function rangeEndOf(control: Int32Array): number {
  return control[Control.RangeEnd] || control[Control.End];
}
