/*
 * bst: free blocks kept in address order, as a list or as a balanced tree inside the blocks themselves.
 *
 *   overhead 16 bytes · minimum block 32 · alignment 16 · malloc and free O(log n), or O(n) as a list
 *
 *   used          | size+Used | unused (12) | payload …
 *   free, list    | size | next | …
 *   free, tree    | size | left | right | height | largest | left′ | right′ | height′ | …
 *
 * `largest` is the largest size in the subtree, which leads first fit straight to its block. The primed fields form a
 * second tree, ordered by size, which exists only for best fit.
 *
 * A block's neighbours are found through the list or tree, never by reading past the block, so the memory from sbrk
 * need not be in one piece. Each segment after the first is preceded by a record of where the one before it lies.
 *
 * Here a `block` is a byte address and a `size` counts bytes. Only a `link` is an index into `words`.
 */
import { alignUp } from '@heapsmith/allocator-parts/alignment';
import { fieldsAt, heap, instance, stateWord, words } from '@heapsmith/allocator-parts/instance';
import { type BstParams, Bytes, type Field } from './params.js';

export const params: BstParams = instance.params as BstParams;
export const isTree: boolean = params.index === 'tree';
export const isBestFit: boolean = params.fit === 'best';

export const enum Tag {
  Used = 1,
  SizeMask = -16,
}

/** Word offsets into the static space, and for the first two also into a segment's record. */
export const enum SegmentField {
  /** Of the newest segment. */
  Start,
  End,
  FirstStart,
}

export const staticWord: number = heap.staticAddress >> 2;
export const segments = fieldsAt<typeof SegmentField>(staticWord);
export const state = fieldsAt<typeof Field>(stateWord);

export function blockOf(payload: number): number {
  return payload - Bytes.Header;
}

export function payloadOf(block: number): number {
  return block + Bytes.Header;
}

/** The size of the block that holds a payload of `request` bytes. */
export function blockSizeFor(request: number): number {
  return alignUp(request + Bytes.Header, Bytes.Alignment);
}

export function tagOf(block: number): number {
  return words[block >> 2];
}

export function sizeOf(block: number): number {
  return tagOf(block) & Tag.SizeMask;
}

export function endOf(block: number): number {
  return block + sizeOf(block);
}

export function tagUsed(block: number, size: number): void {
  words[block >> 2] = size | Tag.Used;
}

export function tagFree(block: number, size: number): void {
  words[block >> 2] = size;
}

/** The word of a free block that points to the next in the list. */
export function nextLinkOf(block: number): number {
  return (block >> 2) + 1;
}

export function blockWithLink(link: number): number {
  return (link - 1) << 2;
}
