// The arithmetic of aligned blocks. A `boundary` is a power of two, and everything here counts bytes.

export function alignUp(value: number, boundary: number): number {
  return (value + boundary - 1) & -boundary;
}

export function isAligned(value: number, boundary: number): boolean {
  return (value & (boundary - 1)) === 0;
}

/** How far a payload must move up to be aligned, given that what it skips must be long enough for a free block. */
export function leadFor(payload: number, boundary: number, minBlockSize: number): number {
  return isAligned(payload, boundary) ? 0 : alignUp(payload + minBlockSize, boundary) - payload;
}

/**
 * The size to give an aligned block. It includes the gap up to the next boundary if that is too short for a free
 * block, since the next aligned block would otherwise have to skip a whole boundary.
 */
export function alignedBlockSize(blockSize: number, boundary: number, minBlockSize: number): number {
  const padded = alignUp(blockSize, boundary);
  return padded - blockSize < minBlockSize ? padded : blockSize;
}
