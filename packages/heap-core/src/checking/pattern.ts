// Byte `i` of a block's pattern is byte `i % 4` of `wordAt(seed, i >> 2)`, so a copy that is shifted,
// cut short or taken from another block differs from it.

const STRIDE = 0x2545f491;

function wordAt(seed: number, index: number): number {
  return (seed + Math.imul(index, STRIDE)) | 0;
}

function byteAt(seed: number, offset: number): number {
  return (wordAt(seed, offset >> 2) >>> (offset << 3)) & 0xff;
}

/** Writes the pattern over the offsets from `from` up to `to` of the block at `payload`. */
export function writePattern(view: DataView, payload: number, seed: number, from: number, to: number): void {
  let offset = from;
  for (; offset < to && offset & 3; offset++) view.setUint8(payload + offset, byteAt(seed, offset));
  for (let word = wordAt(seed, offset >> 2); offset + 4 <= to; offset += 4, word = (word + STRIDE) | 0) {
    view.setInt32(payload + offset, word, true);
  }
  for (; offset < to; offset++) view.setUint8(payload + offset, byteAt(seed, offset));
}

/** The first offset from `from` up to `to` that has lost the pattern, or -1. */
export function findDamage(view: DataView, payload: number, seed: number, from: number, to: number): number {
  let offset = from;
  for (; offset < to && offset & 3; offset++) {
    if (view.getUint8(payload + offset) !== byteAt(seed, offset)) return offset;
  }
  for (let word = wordAt(seed, offset >> 2); offset + 4 <= to; offset += 4, word = (word + STRIDE) | 0) {
    if (view.getInt32(payload + offset, true) !== word) break;
  }
  for (; offset < to; offset++) {
    if (view.getUint8(payload + offset) !== byteAt(seed, offset)) return offset;
  }
  return -1;
}
