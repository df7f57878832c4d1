/*
 * binned: free blocks sorted into bins by size, with a boundary tag at both ends of every block.
 *
 *   overhead 8 bytes · minimum block 16 to 256 · alignment 8 to 64 · malloc O(searchLimit) · free O(1)
 *
 *   used   | size+Used | payload …                  | size+Used |
 *   free   | size      | next | back | …            | size      |
 *          block       block + 4
 *
 *   heap   | padding | used tag | block | block | … | wilderness … | spare tag |
 *          start                first               top            end
 *
 * The wilderness is the free end of the heap. It has no tags and is in no bin. When another user of the heap has moved
 * the break, the bytes in between become one block tagged Foreign, which is never freed.
 *
 * Here a `block` is a byte address and a `size` counts bytes. Only a `link` is an index into `words`.
 */
import { alignUp } from '@heapsmith/allocator-parts/alignment';
import { fieldsAt, instance, stateWord, words } from '@heapsmith/allocator-parts/instance';
import { type BinnedParams, Bytes } from './params.js';

export const params: BinnedParams = instance.params as BinnedParams;
export const alignment: number = params.alignment;
export const minBlockSize: number = alignUp(params.minBlock, alignment);

/** A tag is the block's size plus these flags. */
export const enum Tag {
  Used = 1,
  Foreign = 2,
  SizeMask = -8,
}

/** Word offsets into a free block. */
export const enum Link {
  Next = 1,
  /** The link that points to this block: a bin's head, or the previous block's Next. */
  Back = 2,
}

export const enum Bin {
  /** The bins below this hold one size each. */
  FirstPowerOfTwo = Bytes.LinearLimit / 8,
  Count = FirstPowerOfTwo + 32,
}

/** Word offsets into the heap's static space. */
export const enum Field {
  Top,
  End,
  First,
  Start,
  /** The newest free block. It joins its bin only when a newer one comes, as it often changes again first. */
  NewestFree,
  /** One bit for each bin that is not empty. */
  BinBitmap,
  BinHeads = BinBitmap + Bin.Count / 32,
}

export const state = fieldsAt<typeof Field>(stateWord);

export function blockOf(payload: number): number {
  return payload - Bytes.Tag;
}

export function payloadOf(block: number): number {
  return block + Bytes.Tag;
}

/** The size of the block that holds a payload of `request` bytes. */
export function blockSizeFor(request: number): number {
  return Math.max(minBlockSize, alignUp(request + Bytes.Overhead, alignment));
}

export function tagOf(block: number): number {
  return words[block >> 2];
}

/** The footer of the block below. */
export function tagBelow(block: number): number {
  return words[(block >> 2) - 1];
}

export function isFree(tag: number): boolean {
  return (tag & Tag.Used) === 0;
}

export function sizeOf(block: number): number {
  return tagOf(block) & Tag.SizeMask;
}

export function setTags(block: number, size: number, flags: number): void {
  words[block >> 2] = size | flags;
  words[((block + size) >> 2) - 1] = size | flags;
}

export function nextLinkOf(block: number): number {
  return (block >> 2) + Link.Next;
}

export function backLinkOf(block: number): number {
  return (block >> 2) + Link.Back;
}

export function wildernessSize(): number {
  return state.end - state.top;
}
