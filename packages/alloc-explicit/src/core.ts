import { type Heap, isValidSize } from '@heapsmith/heap-core';
import {
  type CarvingCore,
  checker,
  checksFor,
  type Instantiate,
  roundUp,
  withRoomMade,
} from '@heapsmith/heap-core/internal';
import { inspect, walk } from './inspect.js';
import { Bytes, Control, Field, List, openLayout, State } from './layout.js';
import { openLists } from './lists.js';
import type { ExplicitParams } from './params.js';
import { type AddressBases, formatHeap } from './printout.js';

export interface ExplicitExtras {
  /** Maps `pages` more at the end of the heap. When it cannot, it says so on the console and returns false. */
  appendPages(pages: number): boolean;
  /** Both lists, then every block with all its fields. */
  formatHeap(bases?: AddressBases): string;
}

export function openExplicit(
  heap: Heap,
  params: ExplicitParams,
  instantiate: Instantiate,
): CarvingCore<ExplicitExtras> {
  const { alignment, grow, initialPages, growPages, splitThreshold, coalesce, reallocInPlace } = params;
  const { bytes, pageSize, staticAddress } = heap;
  const layout = openLayout(heap);
  const { available, used, read, write, heapStart, heapEnd, sizeOf, stateOf, setSize, above, below } = layout;
  const lists = openLists(layout);
  const { isAddress } = checksFor(heap, alignment, instantiate);
  const isFirstFit = params.fit === 'first';

  /** The payload size that keeps the next header aligned. */
  const padded = (size: number): number =>
    ((size + Bytes.Overhead + alignment - 1) & -alignment) - Bytes.Overhead;
  const isAvailable = (block: number): boolean => block !== 0 && stateOf(block) === State.Available;

  function locate(size: number): number {
    let best = 0;
    const end = available + List.End;
    for (
      let block = read(available + List.Begin + Field.Next);
      block !== end;
      block = read(block + Field.Next)
    ) {
      const found = sizeOf(block);
      if (found < size) continue;
      if (isFirstFit || found === size) return block;
      if (best === 0 || found < sizeOf(best)) best = block;
    }
    return best;
  }

  /** Extends an unlisted block over the available block above it. */
  function absorbAbove(block: number): void {
    const higher = above(block);
    lists.remove(available, higher);
    setSize(block, sizeOf(block) + Bytes.Overhead + sizeOf(higher));
  }

  function mergeWithAbove(lower: number): void {
    if (!isAvailable(lower) || !isAvailable(above(lower))) return;
    lists.remove(available, lower);
    absorbAbove(lower);
    lists.push(available, lower);
  }

  /** Makes an unlisted block available. */
  function release(block: number): void {
    lists.push(available, block);
    if (!coalesce) return;
    mergeWithAbove(block);
    mergeWithAbove(below(block));
  }

  /** Puts an unlisted block to use with `size` bytes, and splits off the rest if that is worth a block. */
  function occupy(block: number, size: number): number {
    const rest = sizeOf(block) - size - Bytes.Overhead;
    const splits = rest >= splitThreshold;
    if (splits) setSize(block, size);
    lists.push(used, block);
    if (splits) {
      const higher = above(block);
      setSize(higher, rest);
      release(higher);
    }
    return block + Bytes.Header;
  }

  function append(pages: number): boolean {
    const length = pages * pageSize;
    const isFirst = heapStart() === 0;
    const wanted = isFirst ? roundUp(heap.sbrk(0), pageSize) : heapEnd();
    const block = isValidSize(pages) ? heap.mmap(length, wanted) : 0;
    if (block === 0) return false;
    if (isFirst) {
      write(staticAddress + Control.HeapStart, block);
    } else if (block !== wanted) {
      // Neighbours are found by arithmetic, so the heap must be one stretch.
      heap.munmap(block, length);
      return false;
    }
    write(staticAddress + Control.HeapEnd, block + length);
    setSize(block, length - Bytes.Overhead);
    lists.push(available, block);
    mergeWithAbove(below(block));
    return true;
  }

  function growBy(missingBytes: number): boolean {
    const pages = Math.ceil(missingBytes / pageSize);
    return grow && ((pages < growPages && append(growPages)) || append(pages));
  }

  const lastBlock = (): number => (heapStart() === 0 ? 0 : below(heapEnd()));

  function malloc(request: number): number {
    if (!isValidSize(request)) return 0;
    const size = padded(request);
    let block = locate(size);
    if (block === 0) {
      const last = lastBlock();
      if (!growBy(isAvailable(last) ? size - sizeOf(last) : size + Bytes.Overhead)) return 0;
      block = lastBlock();
    }
    lists.remove(available, block);
    return occupy(block, size);
  }

  /** False for NULL, and with a message for any other address that is not a used block's. */
  function isInUse(payload: number): boolean {
    const block =
      typeof payload === 'number' && (payload & -alignment) === payload ? payload - Bytes.Header : -1;
    if (block >= heapStart() && payload < heapEnd() && stateOf(block) === State.Used) return true;
    if (isAddress(payload)) console.error('ERROR: el_free() not called on an EL_USED block');
    return false;
  }

  function free(payload: number): void {
    if (!isInUse(payload)) return;
    lists.remove(used, payload - Bytes.Header);
    release(payload - Bytes.Header);
  }

  /** Whether a used block and the available one above it can hold `size`, with new pages if they are last. */
  function makeRoomAbove(block: number, size: number): boolean {
    const last = isAvailable(above(block)) ? above(block) : block;
    const room = last + sizeOf(last) - block;
    return room >= size || (above(last) === 0 && growBy(size - room));
  }

  function realloc(payload: number, request: number): number {
    if (!isInUse(payload)) return payload ? 0 : malloc(request);
    if (request === 0) free(payload);
    if (!isValidSize(request)) return 0;
    const block = payload - Bytes.Header;
    const size = padded(request);
    const grows = size > sizeOf(block);
    if (!grows || (reallocInPlace && makeRoomAbove(block, size))) {
      lists.remove(used, block);
      if (grows) absorbAbove(block);
      return occupy(block, size);
    }
    const moved = malloc(request);
    if (moved === 0) return 0;
    bytes.copyWithin(moved, payload, payload + sizeOf(block));
    free(payload);
    return moved;
  }

  function keep(reserved: number, aligned: number, request: number): void {
    const lead = reserved - Bytes.Header;
    const block = aligned - Bytes.Header;
    lists.remove(used, lead);
    setSize(block, sizeOf(lead) - (block - lead));
    setSize(lead, block - lead - Bytes.Overhead);
    occupy(block, padded(request));
    release(lead);
  }

  return {
    init(): void {
      lists.init(available);
      lists.init(used);
      append(Math.min(initialPages, Math.floor(heap.maxBytes / pageSize)));
    },
    malloc,
    free,
    realloc,
    usableSize: (payload: number): number => sizeOf(payload - Bytes.Header),
    check: checker(heap, (audit) => inspect(audit, heap, layout, params)),
    blocks: () => walk(layout),
    carver: { minLead: padded(1) + Bytes.Overhead, reserve: malloc, keep },
    extras: {
      appendPages(pages: number): boolean {
        if (append(pages)) return true;
        const grown = withRoomMade(heap);
        if (grown) return openExplicit(grown, params, instantiate).extras?.appendPages(pages) === true;
        console.error(`ERROR: Unable to mmap() additional ${pages} pages`);
        return false;
      },
      formatHeap: (bases?: AddressBases): string => formatHeap(layout, staticAddress, bases),
    },
  };
}
