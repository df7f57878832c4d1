import { Tag } from '@heapsmith/heap-core/internal';
import type { BasicCalls } from './core.js';
import { Cursor, Grains, State } from './layout.js';
import type { Parts } from './parts.js';

const enum Bytes {
  /** A block this large is worth a search for the lowest hole. */
  WorthPlacing = 1024,
}

export function openRealloc(
  parts: Parts,
  { malloc, free, lengthFor }: BasicCalls,
): (payload: number, request: number) => number {
  const { heap, state, grainShift } = parts;
  const { words } = heap;
  const { alignment, searchLimit } = parts.params;
  const { isAddress, isValidSize } = parts.checks;
  const { locateLowest } = parts.bins;
  const { topRoom, takeFree, trim, release } = parts.blocks;
  const { copy, isLast, extend, stretch, growAndStretch, stretchFully } = parts.resizer;
  const { isSet, toggle, sizeAt } = parts.bitmap;
  const { cursorFor } = parts.lists;
  const { heapBytes, sweepIfDue } = parts.reclaimer;
  const { locate, take, scavenge } = parts.large;
  const largest = Grains.Most << grainShift;
  const lists = state + State.Lists - 1;

  const usableIn = (block: number): number => (words[block] & -8) - 4;

  const moveTo = (target: number, block: number): number => {
    if (target === 0) return 0;
    copy((target + 1) << 2, (block + 1) << 2, usableIn(block));
    release(block);
    return (target + 1) << 2;
  };

  /** Blocks that grow are moved to the lowest hole, which gathers the free memory above them. */
  const moveDown = (block: number, length: number, below: number): number => {
    const hole = words[block] < Bytes.WorthPlacing ? 0 : locateLowest(length, searchLimit);
    if (hole === 0 || hole >= below) return 0;
    words[state + State.LowRunCredit] = Math.min(
      words[state + State.LowRunCredit] + words[block],
      heapBytes(),
    );
    return moveTo(takeFree(hole, length), block);
  };

  const enlargeTagged = (block: number, length: number): number => {
    const isAtTop = isLast(block);
    const lower = words[block] & Tag.LowerFree ? block - words[block - 1] : block;
    // A large step repays a copy, and the last block is all that keeps the wilderness short.
    const mayMove = isAtTop || (length - (words[block] >> 2)) * 5 > length;
    const resized =
      (mayMove && moveDown(block, length, lower)) ||
      (isAtTop && extend(block, length)) ||
      stretch(block, length);
    if (resized !== 0) return resized;
    const needsGrowth = (isAtTop || topRoom() < length) && locate(length) === 0;
    if (needsGrowth && sweepIfDue(length * 4)) return enlargeTagged(block, length);
    return (
      (needsGrowth && growAndStretch(block, length)) ||
      moveDown(block, length, 0x7fff_ffff) ||
      moveTo(take(length) || scavenge(length), block) ||
      stretchFully(block, length)
    );
  };

  const resizeTagged = (payload: number, request: number): number => {
    const block = (payload >> 2) - 1;
    const usable = usableIn(block);
    const leavesForRun = request <= largest && (request > usable || request + 2 * alignment < usable);
    const small = leavesForRun ? malloc(request) : 0;
    if (small !== 0) {
      copy(small, payload, Math.min(usable, request));
      release(block);
      return small;
    }
    if (request > usable) return enlargeTagged(block, lengthFor(request));
    trim(block, lengthFor(request));
    return payload;
  };

  /** A block that was the last to be cut from a cursor's stretch can take more of it. */
  const extendSmall = (payload: number, held: number, size: number): boolean => {
    const cursor = cursorFor(size);
    if (words[cursor + Cursor.Start] !== payload + held || payload + size >= words[cursor + Cursor.End])
      return false;
    toggle(payload + held);
    toggle(payload + size);
    words[cursor + Cursor.Start] = payload + size;
    return true;
  };

  return (payload: number, request: number): number => {
    if (!isAddress(payload)) return malloc(request);
    if (!isValidSize(request)) {
      if (request === 0) free(payload);
      return 0;
    }
    if (!isSet(payload)) return resizeTagged(payload, request) | 0;
    const held = sizeAt(payload);
    const size = (request + alignment - 1) & -alignment;
    if (size === held) return payload;
    const mayExtend = size > held && size <= largest && words[lists + (size >> grainShift)] === 0;
    if (mayExtend && extendSmall(payload, held, size)) return payload;
    // Shrinking in place would leave scraps that few requests can use.
    const moved = malloc(request);
    if (moved === 0) return size < held ? payload : 0;
    copy(moved, payload, Math.min(held, size));
    const head = (lists + (held >> grainShift)) | 0;
    words[payload >> 2] = words[head];
    words[head] = payload;
    return moved;
  };
}
