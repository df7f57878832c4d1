import type { Audit } from '../checking/audit.js';
import { Bin, BlockSize, Books, Link, Tag } from './layout.js';
import type { Tagged } from './open.js';
import { segmentsOf } from './walk.js';

/** A block's length in words, for a strategy whose runs do not keep theirs in the tag. */
type SizeOf = (block: number) => number;

/** Adds the segment's used blocks to `used`, and expects its free ones in the bins. */
function inspectSegment(
  audit: Audit,
  { heap, state, granule }: Tagged,
  segment: number,
  used: number[],
  sizeOf?: SizeOf,
): void {
  const { words } = heap;
  const top = words[state + Books.Top];
  const limit = heap.sbrk(0) >> 2;
  let lowerIsFree = false;
  let block = segment + granule - 1;
  while (block !== top) {
    const tag = words[block];
    const size = (!(tag & Tag.Fence) && sizeOf?.(block)) || tag >> 2;
    const address = block << 2;
    audit.require(
      ((tag & Tag.LowerFree) !== 0) === lowerIsFree,
      address,
      'the flag disagrees with the block below',
    );
    if (tag & Tag.Fence) {
      audit.require(
        size >>> 2 === 0 && (tag & Tag.Used) !== 0,
        address,
        'the size is not a multiple of the alignment',
      );
      return;
    }
    if (!audit.require(size >= BlockSize.Min, address, 'the block is too small')) return;
    if (!audit.require(size % granule === 0, address, 'the size is not a multiple of the alignment')) return;
    if (!audit.require(block + size < limit, address, 'the block runs past the end of the heap')) return;
    if (tag & Tag.Used) {
      used.push(block);
    } else {
      audit.require(!lowerIsFree && block + size !== top, address, 'two free blocks were not merged');
      audit.require(words[block + size - 1] === size, address, 'the header and footer disagree');
      audit.expectListed(address);
    }
    lowerIsFree = (tag & Tag.Used) === 0;
    block += size;
  }
}

function inspectBins(audit: Audit, { heap: { words }, state, bins }: Tagged): void {
  const recent = words[state + Books.Recent];
  if (recent !== 0) audit.follow(state << 2, recent * 4);
  let summary = 0;
  let binned = 0;
  for (let bin = 0; bin < Bin.Count; bin++) {
    let link = words[state + Books.Bins] + bin;
    const isMarked = ((words[state + Books.Bitmap + (bin >> 5)] >> bin) & 1) === 1;
    audit.require(isMarked === (words[link] !== 0), link << 2, 'the bitmap disagrees with the bin');
    if (isMarked) summary |= 1 << (bin >> 5);
    for (let block = words[link]; block !== 0 && audit.follow(link << 2, block * 4); block = words[link]) {
      audit.require(bins.binOf(words[block] >> 2) === bin, block << 2, 'the block is in the wrong bin');
      audit.require(
        words[block + Link.Back] === link,
        block << 2,
        'the back link disagrees with the forward link',
      );
      binned += words[block] >> 2;
      link = block + Link.Next;
    }
  }
  audit.require(
    words[state + Books.Binned] === binned,
    state << 2,
    "the bins' total disagrees with their blocks",
  );
  audit.require(
    words[state + Books.Summary] === summary,
    state << 2,
    'the bitmap disagrees with its summary',
  );
}

/** Checks the tagged blocks and the bins, and returns the used blocks in address order. */
export function inspectTagged(audit: Audit, tagged: Tagged, sizeOf?: SizeOf): number[] {
  const { heap, state } = tagged;
  const { words } = heap;
  const top = words[state + Books.Top];
  const end = words[state + Books.End];
  const segments = segmentsOf(heap, state);
  const used: number[] = [];
  audit.require(segments !== undefined, state << 2, 'the links between segments are damaged');
  const isInside = top === 0 ? end === 0 : top <= end && heap.contains(top * 4, (end + 1 - top) * 4);
  audit.require(isInside, state << 2, 'the top is outside the heap');
  for (const segment of segments ?? []) inspectSegment(audit, tagged, segment, used, sizeOf);
  const hasTable = used.includes(words[state + Books.Bins] - 1);
  if (hasTable) inspectBins(audit, tagged);
  audit.require(hasTable || segments?.length === 0, state << 2, 'the table of bins is not a used block');
  audit.requireListed('the free block is in no bin');
  return used;
}
