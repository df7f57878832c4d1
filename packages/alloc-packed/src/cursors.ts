// A cursor is a free stretch of a run, from whose front new small blocks are cut. Both its ends have their bits set.
import { words } from '@heapsmith/allocator-parts/instance';
import { flipBit, setBit } from './bitmap.js';
import { Band, Cursor, cursors, indexOfSize, maxSmallSize, params, pushFast } from './layout.js';

export function cursorFor(size: number): number {
  if (!params.sizeBands) return cursors;
  // The sign bits count the limits that the size exceeds, with no branch to mispredict.
  const band = ((Band.TinyBytes - size) >>> 31) + ((Band.MediumBytes - size) >>> 31);
  return cursors + band * Cursor.Words;
}

export function roomIn(cursor: number): number {
  return words[cursor + Cursor.End] - words[cursor + Cursor.Start];
}

/** Cuts a block from a cursor that has room for it. */
export function cut(cursor: number, size: number): number {
  const payload = words[cursor + Cursor.Start];
  words[cursor + Cursor.Start] = payload + size;
  setBit(payload + size);
  return payload;
}

/** Puts what is left of a cursor in the fast bins. */
function emptyCursor(cursor: number): void {
  while (roomIn(cursor) > 0) {
    const size = Math.min(roomIn(cursor), maxSmallSize);
    pushFast(cut(cursor, size), indexOfSize(size));
  }
}

/** Returns how many bytes they had. */
export function emptyCursors(): number {
  let size = 0;
  for (let cursor = cursors; cursor < cursors + Band.Count * Cursor.Words; cursor += Cursor.Words) {
    size += roomIn(cursor);
    emptyCursor(cursor);
  }
  return size;
}

/** Gives a cursor the space from `start` to `end`, and joins what it had to that if they touch. */
export function moveCursor(cursor: number, start: number, end: number): void {
  if (roomIn(cursor) !== 0 && words[cursor + Cursor.End] === start) {
    flipBit(start);
  } else {
    emptyCursor(cursor);
    words[cursor + Cursor.Start] = start;
  }
  words[cursor + Cursor.End] = end;
}
