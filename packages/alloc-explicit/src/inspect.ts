// Checking, walking and printing a heap of explicit.
import { isAligned } from '@heapsmith/allocator-parts/alignment';
import { heap } from '@heapsmith/allocator-parts/instance';
import type { Block } from '@heapsmith/heap-core';
import { type Audit, factoryOf, unusedBlock, usedBlock } from '@heapsmith/heap-core/internal';
import {
  alignment,
  availableList,
  Bytes,
  blockAbove,
  control,
  footerOf,
  List,
  nextOf,
  params,
  payloadOf,
  prevOf,
  read,
  State,
  sizeOf,
  stateOf,
  usedList,
} from './layout.js';
import type { AddressBases } from './params.js';

function fitsHeap(block: number): boolean {
  const room = control.heapEnd - block - Bytes.Overhead;
  return room >= 0 && sizeOf(block) >= 0 && sizeOf(block) <= room;
}

function* walk(): Generator<Block> {
  for (let block = control.heapStart; block !== 0 && fitsHeap(block); block = blockAbove(block)) {
    const length = sizeOf(block) + Bytes.Overhead;
    yield stateOf(block) === State.Used
      ? usedBlock(block, length, payloadOf(block), sizeOf(block))
      : unusedBlock(block, length, 'free');
  }
}

/** Checks the blocks, and returns them. */
function inspectBlocks(audit: Audit): number[] {
  const blocks: number[] = [];
  let isAvailableBelow = false;
  for (let block = control.heapStart; block !== 0; block = blockAbove(block)) {
    if (!audit.require(fitsHeap(block), block, 'the block runs past the end of the heap')) break;
    const isAvailable = stateOf(block) === State.Available;
    audit.require(
      isAvailable || stateOf(block) === State.Used,
      block,
      'the state is neither available nor used',
    );
    audit.require(read(footerOf(block)) === sizeOf(block), block, 'the header and footer disagree');
    audit.require(isAligned(payloadOf(block), alignment), block, 'the payload is misaligned');
    const touches = isAvailable && isAvailableBelow;
    audit.require(!(touches && params.coalesce), block, 'two free blocks touch and were not merged');
    isAvailableBelow = isAvailable;
    blocks.push(block);
  }
  return blocks;
}

/** Checks a list, which should hold those of `blocks` that are in its state. */
function inspectList(audit: Audit, list: number, listState: State, blocks: readonly number[]): void {
  for (const block of blocks) if (stateOf(block) === listState) audit.expectListed(block);
  const end = list + List.End;
  audit.require(
    stateOf(list + List.Begin) === State.Begin && stateOf(end) === State.End,
    list,
    'a sentinel is damaged',
  );
  let length = 0;
  let total = 0;
  for (let previous = list + List.Begin; previous !== end; previous = nextOf(previous)) {
    const block = nextOf(previous);
    if (block !== end) {
      if (!audit.follow(previous, block)) return;
      length++;
      total += sizeOf(block) + Bytes.Overhead;
    }
    audit.require(prevOf(block) === previous, block, 'the back link does not match the forward link');
  }
  audit.require(read(list + List.Length) === length, list, "the list's length is wrong");
  audit.require(read(list + List.Bytes) === total, list, "the list's byte total is wrong");
}

function inspect(audit: Audit): void {
  const length = control.heapEnd - control.heapStart;
  const isMapped =
    control.heapStart === 0 ? length === 0 : length > 0 && heap.contains(control.heapStart, length);
  if (!audit.require(isMapped, heap.staticAddress, "the heap's bounds are not mapped memory")) return;
  const blocks = inspectBlocks(audit);
  inspectList(audit, availableList, State.Available, blocks);
  audit.requireListed('the free block is not on the available list');
  inspectList(audit, usedList, State.Used, blocks);
  audit.requireListed('the used block is not on the used list');
}

function padLeft(value: number, width: number): string {
  return String(value).padStart(width);
}

function letterOf(block: number): string {
  return String.fromCharCode(stateOf(block));
}

function formatHeap(bases?: AddressBases): string {
  function shown(address: number): string {
    const isControl = address < control.heapStart;
    const shift = !bases
      ? 0
      : isControl
        ? bases.control - heap.staticAddress
        : bases.heap - control.heapStart;
    return `0x${(address + shift).toString(16)}`;
  }

  function listLines(title: string, list: number): string[] {
    const length = read(list + List.Length);
    const lines = [
      `${title} LIST: {length: ${padLeft(length, 3)}  bytes: ${padLeft(read(list + List.Bytes), 5)}}`,
    ];
    for (let index = 0, block = list + List.Begin; index < length; index++) {
      block = nextOf(block);
      const fields = `{state: ${letterOf(block)}  size: ${padLeft(sizeOf(block), 5)}}`;
      lines.push(`  [${padLeft(index, 3)}] head @ ${shown(block)} ${fields}`);
    }
    return lines;
  }

  const blockLines = [...walk()].flatMap(({ address: block, size }, index) => [
    `[${padLeft(index, 3)}] @ ${shown(block)}`,
    `  state:      ${letterOf(block)}`,
    `  size:       ${sizeOf(block)} (total: 0x${size.toString(16)})`,
    `  prev:       ${shown(prevOf(block))}`,
    `  next:       ${shown(nextOf(block))}`,
    `  user:       ${shown(payloadOf(block))}`,
    `  foot:       ${shown(footerOf(block))}`,
    `  foot->size: ${read(footerOf(block))}`,
  ]);

  return [
    `HEAP STATS (overhead per node: ${Bytes.Overhead})`,
    `heap_start:  ${shown(control.heapStart)}`,
    `heap_end:    ${shown(control.heapEnd)}`,
    `total_bytes: ${control.heapEnd - control.heapStart}`,
    ...listLines('AVAILABLE', availableList),
    ...listLines('USED', usedList),
    'HEAP BLOCKS:',
    ...blockLines,
    '',
  ].join('\n');
}

export const openInspection = factoryOf({ inspect, walk, formatHeap });
