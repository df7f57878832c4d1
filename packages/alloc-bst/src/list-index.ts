import type { Audit } from '@heapsmith/heap-core/internal';
import type { FreeIndex } from './free-index.js';
import { Node } from './layout.js';

const nextLink = (block: number): number => (block >> 2) + Node.Next;

/** Checks that the lists in the words `heads` are in order, and hold `freeBlocks` between them. */
export function inspectLists(
  audit: Audit,
  words: Int32Array,
  heads: readonly number[],
  freeBlocks: readonly number[],
): void {
  for (const block of freeBlocks) audit.expectListed(block);
  for (const head of heads) {
    for (
      let link = head;
      words[link] !== 0 && audit.follow(link << 2, words[link]);
      link = nextLink(words[link])
    ) {
      audit.require(words[link] > link << 2, words[link], 'the free blocks are out of order');
    }
  }
  audit.requireListed('the free block is not in the index');
}

/** A list that starts in the word `head`. */
export function openListIndex(words: Int32Array, head: number, isBestFit: boolean): FreeIndex {
  /** The word that points to the first block at or above `address`. */
  const linkTo = (address: number): number => {
    let link = head;
    while (words[link] !== 0 && words[link] < address) link = nextLink(words[link]);
    return link;
  };

  const splice = (link: number, block: number, size: number, next: number): void => {
    words[block >> 2] = size;
    words[nextLink(block)] = next;
    words[link] = block;
  };

  return {
    locate(size: number): number {
      let best = 0;
      for (let block = words[head]; block !== 0; block = words[nextLink(block)]) {
        const found = words[block >> 2];
        if (found < size) continue;
        if (!isBestFit || found === size) return block;
        if (best === 0 || found < words[best >> 2]) best = block;
      }
      return best;
    },
    floor(address: number): number {
      const link = linkTo(address + 1);
      return link === head ? 0 : (link - Node.Next) << 2;
    },
    insert(block: number, size: number): void {
      const link = linkTo(block);
      splice(link, block, size, words[link]);
    },
    remove(block: number): void {
      words[linkTo(block)] = words[nextLink(block)];
    },
    replace(old: number, block: number, size: number): void {
      splice(linkTo(old), block, size, words[nextLink(old)]);
    },
    inspect: (audit: Audit, freeBlocks: readonly number[]): void =>
      inspectLists(audit, words, [head], freeBlocks),
  };
}
