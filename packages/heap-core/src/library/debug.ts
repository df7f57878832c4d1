import { checkOptions, refuseBigInt } from '../errors.js';
import { callocWith, isValidAlignment } from '../strategy/allocator.js';
import { isNull, isValidSize } from '../strategy/arguments.js';
import { formatFreeList, hex, summarize, unusedBlock } from '../strategy/blocks.js';
import type { Allocator, Block, Violation } from '../strategy/contract.js';
import { eraseRecord, Layout, markAsDebugged, readRecord, writeRecord } from './debug-record.js';

export type MisuseKind = 'double-free' | 'invalid-free' | 'overrun' | 'write-after-free';

/** The program misused a block. The message says where that block was allocated and freed. */
export class MisuseError extends Error {
  override readonly name: string = 'MisuseError';
  readonly kind: MisuseKind;
  readonly address: number;

  constructor(kind: MisuseKind, address: number, message: string) {
    super(message);
    this.kind = kind;
    this.address = address;
  }
}

export interface Leak {
  readonly address: number;
  readonly size: number;
  /** The call stack of the allocation. */
  readonly stack: string;
}

export interface DebugOptions {
  /** Freed blocks are watched, and not reused, until this many bytes of them wait. Default: 1 MiB. */
  readonly quarantineBytes?: number;
}

export type DebugAllocator<P> = Allocator<P> & {
  /** The blocks that are live now, oldest first. */
  leaks(): Leak[];
};

interface Watched {
  /** What the wrapped allocator returned:  | record | guard | payload | guard |. */
  readonly outer: number;
  readonly address: number;
  readonly size: number;
  /** Unknown for a block that another wrapper allocated. */
  readonly allocatedAt?: Error;
  freedAt?: Error;
}

const enum Fill {
  Fresh = 0xcd,
  Guard = 0xfd,
  Freed = 0xdd,
}

/** A stack without the frames of this wrapper, which are the ones in the file of the first. */
function callersOf(site: Error): string {
  const frames = (site.stack ?? '').split('\n').filter((line) => /:\d+:\d+|<anonymous>/.test(line));
  const fileOf = (frame: string): string | undefined => /([^\s(@]+):\d+:\d+/.exec(frame)?.[1];
  const first = frames.findIndex((frame) => fileOf(frame) !== fileOf(frames[0]));
  return frames.slice(Math.max(first, 0)).join('\n');
}

function misuse(kind: MisuseKind, address: number, what: string, block: Watched): MisuseError {
  const freed = block.freedAt ? `\nand freed\n${callersOf(block.freedAt)}` : '';
  const allocated = block.allocatedAt ? `\n${callersOf(block.allocatedAt)}` : ' before this wrapper was made';
  const origin = `The ${block.size}-byte block at ${hex(block.address)} was allocated${allocated}`;
  return new MisuseError(kind, address, `${what} at ${hex(address)}. ${origin}${freed}`);
}

/**
 * Wraps an allocator to catch double and invalid frees, overruns and writes after free, and to list leaks.
 * Faults are thrown by free and realloc, and listed by `check()`. Unwrapped allocators pay nothing for it.
 */
export function withDebug<P>(inner: Allocator<P>, options: DebugOptions = {}): DebugAllocator<P> {
  checkOptions('withDebug', options, ['quarantineBytes']);
  const { heap } = inner;
  const { quarantineBytes = 1 << 20 } = options;
  const live = new Map<number, Watched>();
  const quarantine = new Map<number, Watched>();
  let quarantined = 0;
  markAsDebugged(heap);
  heap.range.beforeSaving = releaseIntact;

  function firstChanged(start: number, end: number, fill: Fill): number {
    const index = heap.bytes.subarray(start, end).findIndex((byte) => byte !== fill);
    return index < 0 ? 0 : start + index;
  }

  function damageTo(block: Watched): MisuseError | undefined {
    const end = block.address + block.size;
    const overrun =
      firstChanged(block.address - Layout.GuardBytes, block.address, Fill.Guard) ||
      firstChanged(block.outer, block.address - Layout.LeadBytes, Fill.Guard) ||
      firstChanged(end, end + Layout.GuardBytes, Fill.Guard);
    if (overrun) return misuse('overrun', overrun, 'Write outside a block', block);
    const written = block.freedAt ? firstChanged(block.address, end, Fill.Freed) : 0;
    return written ? misuse('write-after-free', written, 'Write after free', block) : undefined;
  }

  function release(block: Watched): void {
    quarantine.delete(block.address);
    quarantined -= block.size;
    inner.free(block.outer);
  }

  /** A saved heap has no quarantine, so blocks that stayed in it would be lost. */
  function releaseIntact(): void {
    for (const block of quarantine.values()) if (!damageTo(block)) release(block);
  }

  function drainTo(bytes: number): void {
    for (const block of quarantine.values()) {
      if (quarantined <= bytes) return;
      const damage = damageTo(block);
      release(block);
      if (damage) throw damage;
    }
  }

  function allocate(alignment: number, size: number, allocatedAt: Error): number {
    if (!isValidSize(size) || !isValidAlignment(alignment)) return 0;
    const lead = Math.max(Layout.LeadBytes, alignment, inner.alignment);
    let outer = inner.alignedAlloc(alignment, lead + size + Layout.GuardBytes);
    if (outer === 0) {
      drainTo(0);
      outer = inner.alignedAlloc(alignment, lead + size + Layout.GuardBytes);
      if (outer === 0) return 0;
    }
    const address = outer + lead;
    heap.bytes
      .fill(Fill.Guard, outer, address + size + Layout.GuardBytes)
      .fill(Fill.Fresh, address, address + size);
    writeRecord(heap, address, { outer, size });
    live.set(address, { outer, address, size, allocatedAt });
    return address;
  }

  function liveBlock(address: number): Watched {
    const block = live.get(address);
    if (block) return block;
    refuseBigInt(address);
    if (typeof address !== 'number' || address >>> 0 !== address) {
      throw new MisuseError(
        'invalid-free',
        address,
        `The ${typeof address} ${String(address)} is not an address.`,
      );
    }
    const freed = quarantine.get(address);
    if (freed) throw misuse('double-free', address, 'Use of a freed block', freed);
    const record = readRecord(heap, address);
    if (record) return { ...record, address };
    const around = [...live.values()].find(
      (other) => address > other.address && address < other.address + other.size,
    );
    if (around) throw misuse('invalid-free', address, 'Pointer into the middle of a block', around);
    throw new MisuseError('invalid-free', address, `${hex(address)} is not a live block of this allocator.`);
  }

  function intactBlock(address: number): Watched {
    const block = liveBlock(address);
    const damage = damageTo(block);
    if (damage) throw damage;
    return block;
  }

  function free(address: number): void {
    if (isNull(address)) return;
    const block = intactBlock(address);
    block.freedAt = new Error();
    heap.bytes.fill(Fill.Freed, address, address + block.size);
    eraseRecord(heap, address);
    live.delete(address);
    quarantine.set(address, block);
    quarantined += block.size;
    drainTo(quarantineBytes);
  }

  /** Always moves the block, so that a stale pointer to it is caught. */
  function realloc(address: number, size: number): number {
    const oldSize = isNull(address) ? 0 : intactBlock(address).size;
    const moved = allocate(1, size, new Error());
    if (moved !== 0) heap.bytes.copyWithin(moved, address, address + Math.min(size, oldSize));
    if (moved !== 0 || size === 0) free(address);
    return moved;
  }

  function* blocks(): Generator<Block> {
    const watched = new Map([...live.values(), ...quarantine.values()].map((block) => [block.outer, block]));
    for (const block of inner.blocks()) {
      const found = watched.get(block.payload);
      if (found?.freedAt) yield unusedBlock(block.address, block.size, 'free');
      else yield found ? { ...block, payload: found.address, usableSize: found.size } : block;
    }
  }

  function check(): Violation[] {
    const damage = [...live.values(), ...quarantine.values()].flatMap((block) => damageTo(block) ?? []);
    return [...damage.map(({ address, message }) => ({ address, message })), ...inner.check()];
  }

  return {
    ...inner,
    free,
    realloc,
    blocks,
    check,
    malloc: (size: number): number => allocate(1, size, new Error()),
    alignedAlloc: (alignment: number, size: number): number => allocate(alignment, size, new Error()),
    calloc(count: number, size: number): number {
      const site = new Error();
      return callocWith((total) => allocate(1, total, site), heap, count, size);
    },
    usableSize: (address: number): number => (isNull(address) ? 0 : liveBlock(address).size),
    stats: () => summarize(blocks()),
    formatFreeList: () => formatFreeList(blocks()),
    leaks: (): Leak[] =>
      [...live.values()].map(({ address, size, allocatedAt }) => ({
        address,
        size,
        stack: callersOf(allocatedAt as Error),
      })),
    reset(): void {
      live.clear();
      quarantine.clear();
      quarantined = 0;
      inner.reset();
    },
  };
}
