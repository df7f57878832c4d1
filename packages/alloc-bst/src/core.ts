import type { Heap } from '@heapsmith/heap-core';
import { type Checks, type CoreCalls, roundUp } from '@heapsmith/heap-core/internal';
import type { Chunks } from './chunks.js';
import type { FreeIndex } from './free-index.js';
import { Bytes, Tag } from './layout.js';
import type { BstParams } from './params.js';

type Policy = Omit<BstParams, 'index' | 'fit'>;

export function openCalls(
  heap: Heap,
  policy: Policy,
  index: FreeIndex,
  chunks: Chunks,
  { isAddress, isValidSize }: Checks,
): CoreCalls {
  const { splitThreshold, coalesce, wilderness, reallocInPlace } = policy;
  const { words, bytes } = heap;
  const sbrkChunk = roundUp(policy.sbrkChunk, Bytes.Unit) | 0;

  const blockSizeFor = (request: number): number => (request + Bytes.Header + Bytes.Unit - 1) & -Bytes.Unit;
  const sizeOf = (block: number): number => words[block >> 2] & Tag.SizeMask;
  const markUsed = (block: number, size: number): void => {
    words[block >> 2] = size | Tag.Used;
  };

  /** The free block that ends at `address`, or 0. */
  const freeEndingAt = (address: number): number => {
    const lower = index.floor(address - 1);
    return lower !== 0 && lower + sizeOf(lower) === address ? lower : 0;
  };

  const release = (block: number, size: number): void => {
    const end = block + size;
    const nearest = coalesce ? index.floor(end) : 0;
    const higherSize = nearest === end ? sizeOf(end) : 0;
    const lower = nearest === end ? index.floor(block) : nearest;
    if (lower !== 0 && lower + sizeOf(lower) === block) {
      if (higherSize !== 0) index.remove(end);
      index.replace(lower, lower, end + higherSize - lower);
    } else if (higherSize !== 0) {
      index.replace(end, block, size + higherSize);
    } else {
      index.insert(block, size);
    }
  };

  /** Takes at least `size` bytes off the front of a free block, and returns how many. */
  const takeFront = (block: number, size: number): number => {
    const room = sizeOf(block);
    if (room - size < splitThreshold) {
      index.remove(block);
      return room;
    }
    index.replace(block, block + size, room - size);
    return size;
  };

  /** Uses `size` of the `room` bytes at `block`, and frees the rest if that is worth a block. */
  const trim = (block: number, room: number, size: number): void => {
    const kept = room - size < splitThreshold ? room : size;
    markUsed(block, kept);
    if (kept < room) release(block + kept, room - kept);
  };

  /** Extends the heap at `end` by a whole chunk, or near the limit by what is `missing` from `size`. 0 if not. */
  const extend = (end: number, size: number, missing: number): number => {
    const whole = Math.max(wilderness ? missing : size, sbrkChunk);
    if (chunks.extend(end, whole)) return whole;
    return chunks.extend(end, missing) ? missing : 0;
  };

  const allocateByGrowing = (size: number): number => {
    const end = chunks.end();
    const last = freeEndingAt(end);
    const added = last === 0 ? 0 : extend(end, size, size - sizeOf(last));
    if (added !== 0) {
      index.remove(last);
      trim(last, end + added - last, size);
      return last + Bytes.Header;
    }
    const whole = Math.max(size, sbrkChunk);
    const chunk = chunks.acquire(whole);
    const block = chunk || chunks.acquire(size);
    if (block === 0) return 0;
    trim(block, chunk === 0 ? size : whole, size);
    return block + Bytes.Header;
  };

  const malloc = (request: number): number => {
    if (!isValidSize(request)) return 0;
    const size = blockSizeFor(request);
    const block = index.locate(size);
    if (block === 0) return allocateByGrowing(size);
    markUsed(block, takeFront(block, size));
    return block + Bytes.Header;
  };

  const free = (payload: number): void => {
    if (isAddress(payload)) release(payload - Bytes.Header, sizeOf(payload - Bytes.Header));
  };

  const growInPlace = (block: number, size: number): boolean => {
    const higher = block + sizeOf(block);
    const higherSize = index.floor(higher) === higher ? sizeOf(higher) : 0;
    let end = higher + higherSize;
    if (end - block < size) {
      const added = end === chunks.end() ? extend(end, size - sizeOf(block), size - (end - block)) : 0;
      if (added === 0) return false;
      end += added;
    }
    if (higherSize !== 0) index.remove(higher);
    trim(block, end - block, size);
    return true;
  };

  const realloc = (payload: number, request: number): number => {
    if (!isAddress(payload)) return malloc(request);
    if (request === 0) free(payload);
    if (!isValidSize(request)) return 0;
    const block = payload - Bytes.Header;
    const held = sizeOf(block);
    const size = blockSizeFor(request);
    if (size <= held) {
      trim(block, held, size);
      return payload;
    }
    if (reallocInPlace && growInPlace(block, size)) return payload;
    const moved = malloc(request);
    if (moved === 0) return 0;
    bytes.copyWithin(moved, payload, block + held);
    release(block, held);
    return moved;
  };

  const keep = (reserved: number, aligned: number, request: number): void => {
    const lead = reserved - Bytes.Header;
    const block = aligned - Bytes.Header;
    trim(block, sizeOf(lead) - (block - lead), blockSizeFor(request));
    release(lead, block - lead);
  };

  return {
    alignment: Bytes.Unit,
    malloc,
    free,
    realloc,
    usableSize: (payload: number): number => sizeOf(payload - Bytes.Header) - Bytes.Header,
    carver: { minLead: Bytes.MinBlock, reserve: malloc, keep },
  };
}
