/*
 * The range of a buffer that a Heap owns:
 *
 *   base                                          lo          break    ceiling             end
 *   | control | sync | label | static | page map | sbrk area → |  gap   | mapped pages and gaps |
 *       64       64     896     512     1 bit a page
 *
 *   lo ≤ break ≤ ceiling ≤ end, and ceiling = the lowest mapped page, or end
 *   bytes in use = (break − lo) + mapped
 *
 * Everything below `lo` stands for the kernel's own books and the program's globals, and is not counted.
 * Saved heaps hold these bytes, so a change here needs a new `Format.Version` and a migration.
 */

export const enum Format {
  /** "HEAP", little-endian. */
  Magic = 0x50414548,
  Version = 1,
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
  /** Address of the table in aligned-fallback.ts, or 0. */
  AlignedTable,
  Count = 16,
}

/** Byte offsets from `base`. */
export const enum Region {
  Sync = 64,
  Label = 128,
  Static = 1024,
  PageMap = 1536,
}

export const enum Limit {
  PageBytes = 4096,
  PageShift = 12,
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

/** Bytes from `base` to the end of a page map that covers `spanBytes`. */
export function headerBytes(spanBytes: number): number {
  return Region.PageMap + Math.ceil((spanBytes / Limit.PageBytes + 2) / 8);
}
