import type { Block, Heap } from '@heapsmith/heap-core';
import { type Audit, unusedBlock, usedBlock } from '@heapsmith/heap-core/internal';
import type { FreeIndex } from './free-index.js';
import { Bytes, State, Tag } from './layout.js';

interface Segment {
  readonly start: number;
  readonly end: number;
}

/** The stretches of adjacent chunks in address order, or undefined when their records are damaged. */
function segmentsOf(heap: Heap): Segment[] | undefined {
  const { words } = heap;
  let record = heap.staticAddress >> 2;
  const first = words[record + State.FirstSegment];
  if (first === 0) return words[record + State.SegmentEnd] === 0 ? [] : undefined;
  const segments: Segment[] = [];
  for (let limit = heap.sbrk(0); ; ) {
    const start = words[record + State.SegmentStart];
    const end = words[record + State.SegmentEnd];
    if (!(start >= heap.lo && start < end && end <= limit && start % Bytes.Unit === 0)) return undefined;
    segments.push({ start, end });
    if (start === first) return segments.reverse();
    limit = start - Bytes.SegmentRecord;
    record = limit >> 2;
  }
}

export function* walk(heap: Heap): Generator<Block> {
  const { words } = heap;
  for (const [index, { start, end }] of (segmentsOf(heap) ?? []).entries()) {
    if (index > 0) yield unusedBlock(start - Bytes.SegmentRecord, Bytes.SegmentRecord, 'metadata');
    for (let block = start; block < end; ) {
      const size = words[block >> 2] & Tag.SizeMask;
      if (size <= 0) return;
      yield words[block >> 2] & Tag.Used
        ? usedBlock(block, size, block + Bytes.Header, size - Bytes.Header)
        : unusedBlock(block, size, 'free');
      block += size;
    }
  }
}

export function inspect(
  audit: Audit,
  heap: Heap,
  index: Pick<FreeIndex, 'inspect'>,
  coalesce: boolean,
): void {
  const { words } = heap;
  const segments = segmentsOf(heap);
  audit.require(segments !== undefined, heap.staticAddress, 'the record of a chunk is damaged');
  const freeBlocks: number[] = [];
  for (const { start, end } of segments ?? []) {
    let lowerIsFree = false;
    for (let block = start; block < end; ) {
      const tag = words[block >> 2];
      const size = tag & ~Tag.Used;
      const isFree = size === tag;
      if (!audit.require(size >= Bytes.MinBlock, block, 'the block is below the minimum size')) break;
      if (!audit.require(size % Bytes.Unit === 0, block, 'the size is not a multiple of the alignment'))
        break;
      if (!audit.require(size <= end - block, block, 'the block runs past the end of its chunk')) break;
      audit.require(!(isFree && lowerIsFree && coalesce), block, 'two free blocks touch and were not merged');
      if (isFree) freeBlocks.push(block);
      lowerIsFree = isFree;
      block += size;
    }
  }
  index.inspect(audit, freeBlocks);
}
