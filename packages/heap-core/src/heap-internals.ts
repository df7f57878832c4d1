// What our own strategies need of a Heap beyond its public members.
import type { Heap } from './heap.js';
import { Control, Limit, roundUp } from './heap-layout.js';
import { makeRoom } from './make-room.js';

/** Where the heap ended when it was made. */
export function firstEndOf(heap: Heap): number {
  const { control } = heap;
  return control[Control.FirstEnd] || control[Control.End];
}

/** The addresses of the mapped pages from `floor` up. */
export function mappedPagesOf(heap: Heap, floor: number = heap.lo): number[] {
  const { pages, end } = heap.range.views;
  const mapped: number[] = [];
  for (let page = roundUp(floor, Limit.PageBytes); page < end; page += Limit.PageBytes) {
    if (pages.has(page)) mapped.push(page);
  }
  return mapped;
}

/** Whether sbrk can give `bytes`. A refusal counts as sbrk's own, so a heap that grows then makes room. */
export function hasRoom(heap: Heap, bytes: number): boolean {
  return heap.hasRoom(bytes);
}

/** Whether another thread has enlarged the heap past the views that the strategy was opened on. */
export function isOutgrown(heap: Heap): boolean {
  return heap.isOutgrown;
}

/** For extras, which are not repeated: makes room for what was refused. Returns a handle to open the strategy on. */
export function withRoomMade(heap: Heap): Heap | undefined {
  return heap.shortage && makeRoom(heap.range, heap.shortage) ? heap.pinned() : undefined;
}
