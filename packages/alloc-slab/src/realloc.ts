import type { BasicCalls } from './core.js';
import { Bytes, Chain, Count, MapEntry, State } from './layout.js';
import type { Parts } from './parts.js';

export function openRealloc(
  parts: Parts,
  { malloc, freeChecked, sizeFor }: BasicCalls,
): (payload: number, request: number) => number {
  const { heap, state, locate } = parts;
  const { words } = heap;
  const { topRoom, trim } = parts.blocks;
  const { copy, isLast, extend, stretch, growAndStretch, stretchFully } = parts.resizer;
  const { isAddress, isValidSize } = parts.checks;
  const { entryOf } = parts.map;
  const { isHolding, flush } = parts.reclaimer;

  /** The larger of two blocks, and any slot, has room for the copy's last step. */
  const move = (payload: number, length: number, request: number): number => {
    const moved = malloc(request);
    if (moved === 0) return 0;
    copy(moved, payload, length);
    freeChecked(payload);
    return moved;
  };

  const resizeBlock = (payload: number, request: number): number => {
    const block = (payload >> 2) - 1;
    const held = words[block] >> 2;
    const size = sizeFor(request);
    const length = (held - 1) << 2;
    if (size <= held) trim(block, size);
    if (request <= length || extend(block, size) !== 0) return payload;
    const isSmall = request <= Count.CachedBytes;
    if (isSmall && (words[state + State.Cache + ((request + 7) >> 3)] & Chain.Payload) !== 0) {
      return move(payload, length, request);
    }
    const stretched = stretch(block, size);
    if (stretched !== 0) return stretched;
    const needsGrowth = (isLast(block) || (!isSmall && topRoom() < size)) && locate(size) === 0;
    if (needsGrowth && isHolding()) {
      flush();
      return resizeBlock(payload, request);
    }
    const grown = needsGrowth ? growAndStretch(block, size) : 0;
    return grown || move(payload, length, request) || stretchFully(block, size);
  };

  return (payload: number, request: number): number => {
    if (!isAddress(payload)) return malloc(request);
    if (!isValidSize(request)) {
      if (request === 0) freeChecked(payload);
      return 0;
    }
    const slot = entryOf(payload) & MapEntry.SlotBytes;
    if (slot === 0) return resizeBlock(payload, request) | 0;
    if (request > slot) return move(payload, slot, request);
    if (request + Bytes.SpareSlot > slot) return payload;
    // A block without padding might lack room for the copy's last step.
    return move(payload, request, (request + 7) & -8) || payload;
  };
}
