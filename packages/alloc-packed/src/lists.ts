import type { Tagged } from '@heapsmith/heap-core/internal';
import { Band, Chain, Cursor, Grains, State } from './layout.js';

/** Where free small blocks wait: on the list of their size, or in a cursor's stretch. */
export interface Lists {
  /** The word at which the cursor for a size starts. */
  cursorFor(size: number): number;
  /** Lists a leftover, which smaller requests may split. */
  push(start: number, size: number): void;
  /** As push, for what a sweep leaves. */
  pushSwept(start: number, size: number): void;
  /** The bytes on all lists, or more than `limit` if they exceed it. It visits only blocks that are new to it. */
  tally(limit: number): number;
  /** Whether anything has been freed, or any cursor opened, since the last sweep. */
  hasUnswept(): boolean;
}

export function openLists({ heap: { words }, state }: Tagged, grainShift: number, sizeBands: boolean): Lists {
  const heads = state + State.Lists;
  const cursors = state + State.Cursors;

  const link = (start: number, size: number, flags: number): void => {
    const index = (size >> grainShift) - 1;
    words[start >> 2] = words[heads + index];
    words[heads + index] = start | flags;
    words[state + State.Splittable] |= 1 << index;
  };

  const tallyList = (head: number, size: number, limit: number): number => {
    // V8 folds a closure's constants ahead of an inlined loop, but not inside it.
    const memory = words;
    let total = 0;
    let next = memory[head];
    for (; next !== 0 && (next & Chain.Tallied) === 0; next = memory[next >> 2]) {
      total += size;
      if (total > limit) return total;
    }
    if (next !== 0) total += memory[(next >> 2) + 1];
    for (let at = head, rest = total; memory[at] !== next; at = memory[at] >> 2, rest -= size) {
      memory[at] |= Chain.Tallied;
      memory[(memory[at] >> 2) + 1] = rest;
    }
    return total;
  };

  return {
    cursorFor: (size: number): number =>
      sizeBands
        ? (cursors + (((Band.TinyBytes - size) >>> 31) + ((Band.SmallBytes - size) >>> 31)) * Cursor.Words) |
          0
        : cursors,
    push: (start: number, size: number): void => link(start, size, 0),
    pushSwept(start: number, size: number): void {
      link(start, size, Chain.Tallied | Chain.Swept);
      const next = words[start >> 2];
      words[(start >> 2) + 1] = next === 0 ? size : size + words[(next >> 2) + 1];
      words[state + State.SweptBlocks]++;
      words[state + State.SweptBytes] += size;
    },
    tally(limit: number): number {
      let total = 0;
      for (let index = 0; index < Grains.Most && total <= limit; index++) {
        if (words[heads + index] !== 0)
          total += tallyList(heads + index, (index + 1) << grainShift, limit - total);
      }
      return total;
    },
    hasUnswept(): boolean {
      let unswept = 0;
      for (let at = cursors; at < cursors + Band.Count * Cursor.Words; at++) unswept |= words[at];
      for (let at = heads; at < heads + Grains.Most; at++) unswept |= words[at] && ~words[at] & Chain.Swept;
      return unswept !== 0;
    },
  };
}
