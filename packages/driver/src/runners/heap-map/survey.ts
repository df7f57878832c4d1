import type { Block } from '@heapsmith/heap-core';
import { hex } from '@heapsmith/heap-core/internal';
import { Fault } from '../../verdict/failure.js';
import { Progress } from '../progress.js';
import type { CellGrid } from './cell-grid.js';
import { type MappedHeap, Part } from './types.js';

/** The live payloads in address order, and the size that was asked for at each. */
export interface LiveBlocks {
  readonly payloads: Int32Array;
  readonly sizes: Int32Array;
}

/** Both arrays are by block id, and a size of 0 means that the id is not live. */
export function liveBlocks(payloads: Int32Array, sizes: Int32Array): LiveBlocks {
  // Pairs of little-endian words sort as 64-bit numbers, many times faster than through a comparator.
  const pairs = new Int32Array(2 * sizes.length);
  let count = 0;
  for (let id = 0; id < sizes.length; id++) {
    if (sizes[id] === 0) continue;
    pairs[2 * count] = sizes[id];
    pairs[2 * count++ + 1] = payloads[id];
  }
  new BigUint64Array(pairs.buffer, 0, count).sort();
  const live = { payloads: new Int32Array(count), sizes: new Int32Array(count) };
  for (let index = 0; index < count; index++) {
    live.sizes[index] = pairs[2 * index];
    live.payloads[index] = pairs[2 * index + 1];
  }
  return live;
}

function paintHeld(grid: CellGrid, heap: MappedHeap, part: Part): void {
  const { lo, pageSize } = heap;
  const belowBreak = heap.sbrk ? heap.sbrk(0) - lo : heap.size;
  grid.paint(lo, belowBreak, part);
  let mapped = heap.size - belowBreak;
  for (let page = heap.hi + 1 - pageSize; mapped > 0 && page >= lo; page -= pageSize) {
    if (!heap.contains(page, pageSize)) continue;
    grid.paint(page, pageSize, part);
    mapped -= pageSize;
  }
}

function flawIn(block: Block, heap: MappedHeap, previousEnd: number): string | undefined {
  const { address, size, state, payload, usableSize } = block;
  if (!(Number.isInteger(address) && Number.isInteger(size) && size >= 0)) return 'has no whole size';
  if (size > 0 && !heap.contains(address, size)) return 'is outside the heap';
  if (address < previousEnd) return 'overlaps the one before it, or is out of order';
  if (state === 'free' || state === 'metadata') return undefined;
  if (state !== 'used') return 'is not used, free or metadata';
  return payload >= address && payload + usableSize <= address + size
    ? undefined
    : 'does not hold its payload and usableSize';
}

/** Paints what can be known of any strategy: the payloads, and the rest of what it holds. */
export function surveyPayloads(grid: CellGrid, heap: MappedHeap, live: LiveBlocks): void {
  paintHeld(grid, heap, Part.Unknown);
  for (const [index, payload] of live.payloads.entries())
    grid.paint(payload, live.sizes[index], Part.Payload, Part.Unknown);
}

/**
 * Paints all four parts. Every byte held starts as metadata and is then moved to another part, so the
 * parts add up to the heap. A walk that disagrees with the heap or the live payloads throws a Fault.
 */
export function surveyBlocks(
  grid: CellGrid,
  heap: MappedHeap,
  live: LiveBlocks,
  blocks: Iterable<Block>,
  progress: Int32Array,
): void {
  paintHeld(grid, heap, Part.Metadata);
  const { payloads, sizes } = live;
  let beats = heap.size;
  let next = 0;
  let previousEnd = 0;
  for (const block of blocks) {
    // More blocks than bytes is a walk without end, which the watchdog should stop.
    if (beats-- > 0) progress[Progress.Beat]++;
    const flaw = flawIn(block, heap, previousEnd);
    if (flaw) throw new Fault('check', `blocks() gave a block at ${hex(block.address)} that ${flaw}`);
    previousEnd = block.address + block.size;
    if (block.state === 'free') grid.paint(block.address, block.size, Part.Free, Part.Metadata);
    const usableEnd = block.payload + block.usableSize;
    // A used block with no payload in it is one that the strategy took for itself.
    if (block.state !== 'used' || !(payloads[next] < usableEnd)) continue;
    grid.paint(block.payload, block.usableSize, Part.Padding, Part.Metadata);
    for (; payloads[next] >= block.payload; next++) {
      const size = sizes[next];
      if (payloads[next] + size > usableEnd) break;
      grid.paint(payloads[next], size, Part.Payload, Part.Padding);
    }
  }
  if (next < payloads.length)
    throw new Fault('check', `blocks() gave no used block for the payload at ${hex(payloads[next])}`);
}
