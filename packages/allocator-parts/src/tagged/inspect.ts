// Checking and walking tagged blocks. The strategy deals with the insides of its runs.
import type { Block } from '@heapsmith/heap-core';
import { type Audit, unusedBlock, usedBlock } from '@heapsmith/heap-core/internal';
import { arena, heap, stateWord, words } from '../instance.js';
import { binOf } from './bins.js';
import {
  alignmentWords,
  Bin,
  BlockWords,
  Field,
  isUsed,
  Link,
  payloadOf,
  state,
  Tag,
  toBytes,
  toWords,
  usableSizeOf,
  wordsOf,
} from './layout.js';
import { guardWords } from './segments.js';

/** The length of a used block that is a run, for a strategy whose runs do not keep theirs in the tag. Otherwise 0. */
type RunWords = (block: number) => number;

export const stateAddress: number = toBytes(stateWord);

/** The states whose lists may hold this allocator's blocks: its own, and those of the arenas that it is reclaiming. */
export function statesWithLists(): number[] {
  return [stateWord, ...(arena?.reclaimedStates() ?? [])];
}

/** The blocks that hold the heads of bins. */
function binTables(): number[] {
  return statesWithLists()
    .map((each) => words[each + Field.BinHeads] - 1)
    .filter((block) => block > 0);
}

/** The segments in address order, or undefined when their links are damaged. */
export function listSegments(): number[] | undefined {
  const segments = new Set<number>();
  for (let segment = state.newestSegment; segment !== 0; segment = words[segment]) {
    if (segment % 2 !== 0 || !heap.contains(segment * 4, 8) || segments.has(segment)) return undefined;
    segments.add(segment);
  }
  return [...segments].sort((a, b) => a - b);
}

function firstBlockOf(segment: number): number {
  return segment + alignmentWords - 1;
}

/** Adds the segment's used blocks to `used`, and expects its free ones in the bins. */
function inspectSegment(audit: Audit, segment: number, used: number[], runWordsOf?: RunWords): void {
  const limit = toWords(heap.sbrk(0));
  const misaligned = 'the size is not a multiple of the alignment';
  let isFreeBelow = false;
  for (let block = firstBlockOf(segment); block !== state.top; ) {
    const address = toBytes(block);
    const hasFlag = (words[block] & Tag.FreeBelow) !== 0;
    audit.require(hasFlag === isFreeBelow, address, 'the flag disagrees with the block below');
    if (words[block] & Tag.Fence) {
      audit.require(wordsOf(block) >>> 2 === 0 && isUsed(block), address, misaligned);
      return;
    }
    const blockWords = runWordsOf?.(block) || wordsOf(block);
    const isSound =
      audit.require(blockWords >= BlockWords.Min, address, 'the block is too small') &&
      audit.require(blockWords % alignmentWords === 0, address, misaligned) &&
      audit.require(block + blockWords < limit, address, 'the block runs past the end of the heap');
    if (!isSound) return;
    if (isUsed(block)) {
      used.push(block);
    } else {
      audit.require(
        !isFreeBelow && block + blockWords !== state.top,
        address,
        'two free blocks were not merged',
      );
      audit.require(words[block + blockWords - 1] === blockWords, address, 'the header and footer disagree');
      audit.expectListed(address);
    }
    isFreeBelow = !isUsed(block);
    block += blockWords;
  }
}

/** Follows the list of one bin from the word `head`, and returns the total length of its blocks. */
function inspectBin(audit: Audit, bin: number, head: number): number {
  let binnedWords = 0;
  let link = head;
  for (let block = words[link]; block !== 0 && audit.follow(toBytes(link), block * 4); block = words[link]) {
    const address = toBytes(block);
    audit.require(binOf(wordsOf(block)) === bin, address, 'the block is in the wrong bin');
    audit.require(
      words[block + Link.Back] === link,
      address,
      'the back link disagrees with the forward link',
    );
    binnedWords += wordsOf(block);
    link = block + Link.Next;
  }
  return binnedWords;
}

function inspectBins(audit: Audit): void {
  if (state.newestFree !== 0) audit.follow(stateAddress, state.newestFree * 4);
  const tables = binTables();
  let groups = 0;
  let binnedWords = 0;
  for (let bin = 0; bin < Bin.Count; bin++) {
    const head = state.binHeads + bin;
    const isMarked = ((words[stateWord + Field.BinBitmap + (bin >> 5)] >> bin) & 1) === 1;
    audit.require(isMarked === (words[head] !== 0), toBytes(head), 'the bitmap disagrees with the bin');
    if (isMarked) groups |= 1 << (bin >> 5);
    for (const table of tables) binnedWords += inspectBin(audit, bin, table + 1 + bin);
  }
  audit.require(
    state.binnedWords === binnedWords,
    stateAddress,
    "the bins' total disagrees with their blocks",
  );
  audit.require(state.binGroups === groups, stateAddress, 'the bitmap disagrees with its summary');
}

/** Checks the tagged blocks and the bins, and returns the used blocks in address order. */
export function inspectTagged(audit: Audit, runWordsOf?: RunWords): number[] {
  const segments = listSegments();
  audit.require(segments !== undefined, stateAddress, 'the links between segments are damaged');
  const isTopInside =
    state.top === 0
      ? state.end === 0
      : state.top <= state.end && heap.contains(state.top * 4, (state.end + 1 - state.top) * 4);
  audit.require(isTopInside, stateAddress, 'the top is outside the heap');
  const used: number[] = [];
  for (const segment of segments ?? []) inspectSegment(audit, segment, used, runWordsOf);
  const hasTable = used.includes(state.binHeads - 1);
  if (hasTable) inspectBins(audit);
  audit.require(hasTable || segments?.length === 0, stateAddress, 'the table of bins is not a used block');
  audit.requireListed('the free block is in no bin');
  return used;
}

/** Adds the payloads of a list that is linked through their first words. */
export function addList(first: number, payloads: Set<number>): void {
  for (
    let payload = first & -8;
    payload > 0 && !payloads.has(payload);
    payload = words[toWords(payload)] & -8
  ) {
    payloads.add(payload);
  }
}

/**
 * The blocks in address order. Payloads in `unused` count as free, and the blocks in `tables` as metadata. `partsOfRun`
 * gives the parts of a block that is a run, and otherwise nothing.
 */
export function* walkTagged(
  unused: Set<number>,
  tables: readonly number[],
  partsOfRun: (block: number) => Iterable<Block> | undefined,
): Generator<Block> {
  const metadata = [...binTables(), ...tables];
  for (const segment of listSegments() ?? []) {
    yield unusedBlock(toBytes(segment), toBytes(alignmentWords - 1), 'metadata');
    let block = firstBlockOf(segment);
    while (block !== state.top && wordsOf(block) > 0) {
      const [address, size] = [toBytes(block), toBytes(wordsOf(block))];
      const isFence = (words[block] & Tag.Fence) !== 0;
      const isGuard = guardWords !== 0 && block === firstBlockOf(segment);
      const isMetadata = isFence || isGuard || metadata.includes(block);
      const whole =
        isUsed(block) && !isMetadata && !unused.has(payloadOf(block))
          ? usedBlock(address, size, payloadOf(block), usableSizeOf(block))
          : unusedBlock(address, size, isMetadata ? 'metadata' : 'free');
      for (const part of (!isMetadata && partsOfRun(block)) || [whole]) {
        yield part;
        block += toWords(part.size);
      }
      if (isFence) break;
    }
    if (block !== state.top) continue;
    if (state.end > state.top) yield unusedBlock(toBytes(state.top), toBytes(state.end - state.top), 'free');
    yield unusedBlock(toBytes(state.end), 4, 'metadata');
  }
}
