import type { Heap } from '../heap/heap.js';
import { Control } from '../heap/layout.js';
import type { Block, Carver, Core, StrategyCore } from './contract.js';

/*
 * Aligned blocks for a strategy that has no Carver. The payload is an inner address of a larger block:
 *
 *   reserved                 aligned
 *   | unused | slot number | payload … |
 *
 * and a table, itself a block, lists them:   | capacity | count | aligned, reserved | … |
 *
 * An address is an inner one exactly when the slot named before it holds that address.
 */
const enum Table {
  Capacity = 0,
  Count = 4,
  Slots = 8,
  SlotBytes = 8,
  FirstCapacity = 7,
}
const SLOT_NUMBER_BYTES = 4;

/** Wraps `core` so that free, realloc and usableSize also take inner aligned addresses. */
function withInnerAlignment<E>(heap: Heap, core: StrategyCore<E>): StrategyCore<E> & { carver: Carver } {
  const { control, bytes } = heap;
  const view = new DataView(heap.buffer);
  const read = (address: number): number => view.getInt32(address, true);
  const write = (address: number, value: number): void => view.setInt32(address, value, true);
  const slotAt = (table: number, index: number): number => table + Table.Slots + index * Table.SlotBytes;

  /** The table slot of an inner address; 0 for an ordinary one. */
  function locate(payload: number): number {
    const table = control[Control.AlignedTable];
    if (table === 0 || payload === 0) return 0;
    const index = read(payload - SLOT_NUMBER_BYTES) >>> 0;
    return index < read(table + Table.Count) && read(slotAt(table, index)) === payload
      ? slotAt(table, index)
      : 0;
  }

  function ensureSlot(): boolean {
    const table = control[Control.AlignedTable];
    const count = table && read(table + Table.Count);
    if (table !== 0 && count < read(table + Table.Capacity)) return true;
    const capacity = count * 2 || Table.FirstCapacity;
    const grown = core.realloc(table, slotAt(0, capacity));
    if (grown === 0) return false;
    write(grown + Table.Capacity, capacity);
    write(grown + Table.Count, count);
    control[Control.AlignedTable] = grown;
    return true;
  }

  function place(index: number, aligned: number, reserved: number): void {
    const slot = slotAt(control[Control.AlignedTable], index);
    write(slot, aligned);
    write(slot + 4, reserved);
    write(aligned - SLOT_NUMBER_BYTES, index);
  }

  function dropTableIfEmpty(): void {
    const table = control[Control.AlignedTable];
    if (table === 0 || read(table + Table.Count) !== 0) return;
    control[Control.AlignedTable] = 0;
    core.free(table);
  }

  function freeInner(slot: number): void {
    const table = control[Control.AlignedTable];
    const reserved = read(slot + 4);
    const last = read(table + Table.Count) - 1;
    place(read(read(slot) - SLOT_NUMBER_BYTES), read(slotAt(table, last)), read(slotAt(table, last) + 4));
    write(table + Table.Count, last);
    core.free(reserved);
    dropTableIfEmpty();
  }

  function usableSize(payload: number): number {
    const slot = locate(payload);
    const reserved = slot === 0 ? payload : read(slot + 4);
    return core.usableSize(reserved) - (payload - reserved);
  }

  function* blocks(): Generator<Block> {
    const table = control[Control.AlignedTable];
    const inner = new Map<number, number>();
    for (let index = 0; table !== 0 && index < read(table + Table.Count); index++) {
      inner.set(read(slotAt(table, index) + 4), read(slotAt(table, index)));
    }
    for (const block of core.blocks()) {
      const payload = inner.get(block.payload);
      if (table !== 0 && block.payload === table)
        yield { ...block, state: 'metadata', payload: 0, usableSize: 0 };
      else yield payload ? { ...block, payload, usableSize: usableSize(payload) } : block;
    }
  }

  return {
    ...core,
    usableSize,
    blocks,
    free(payload: number): void {
      const slot = locate(payload);
      if (slot === 0) core.free(payload);
      else freeInner(slot);
    },
    realloc(payload: number, size: number): number {
      const slot = locate(payload);
      if (slot === 0) return core.realloc(payload, size);
      const moved = core.malloc(size);
      if (moved !== 0) bytes.copyWithin(moved, payload, payload + Math.min(size, usableSize(payload)));
      if (moved !== 0 || size === 0) freeInner(slot);
      return moved;
    },
    carver: {
      minLead: SLOT_NUMBER_BYTES,
      reserve(size: number): number {
        const reserved = ensureSlot() ? core.malloc(size) : 0;
        if (reserved === 0) dropTableIfEmpty();
        return reserved;
      },
      keep(reserved: number, aligned: number): void {
        const table = control[Control.AlignedTable];
        const count = read(table + Table.Count);
        place(count, aligned, reserved);
        write(table + Table.Count, count + 1);
      },
    },
  };
}

/** Gives a strategy an `alignedAlloc` that cuts the payload out of a larger block. */
export function withAlignedAlloc<E>(heap: Heap, given: StrategyCore<E>): Core<E> {
  const { carver, ...core } = given.carver
    ? { ...given, carver: given.carver }
    : withInnerAlignment(heap, given);
  return {
    ...core,
    alignedAlloc(alignment: number, size: number): number {
      // Room for a lead and for the kept block, each of which may be as large as `minLead`.
      const reserved = carver.reserve(Math.max(size, carver.minLead) + carver.minLead + alignment);
      if (reserved === 0) return 0;
      const lead = carver.allowsNoLead && (reserved & (alignment - 1)) === 0 ? 0 : carver.minLead;
      const aligned = (reserved + lead + alignment - 1) & -alignment;
      carver.keep(reserved, aligned, size);
      return aligned;
    },
  };
}
