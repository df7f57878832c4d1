/*
 * Strategies hold their views in constants, for speed, and growth detaches or outgrows those. All their state is
 * in the heap, so the cure is to open them again. Nor do they grow the memory in mid-call: the call fails as on a
 * full heap, room is made, the strategy is opened again, and the call is repeated.
 *
 *   caller → entry → guard → the strategy as it was last opened
 *                      └───→ a detour, when the views are stale or the heap ran short
 */

import type { Heap } from './heap/heap.js';
import { Control } from './heap/layout.js';
import { makeRoom, salvage, strandedBytes } from './heap/make-room.js';
import { commonCode, type Instantiate, ownCode } from './own-code.js';
import { isValidSize } from './strategy/arguments.js';
import type { CarvingCore } from './strategy/contract.js';

type HotCalls = Pick<CarvingCore, 'malloc' | 'free' | 'realloc'>;
type Calls = Record<string, (...args: unknown[]) => unknown>;
type Open<Extras> = (heap: Heap, instantiate: Instantiate) => CarvingCore<Extras>;
/** Runs an action while no other thread can change the heap's range or its break. */
export type Exclusively = <T>(action: () => T) => T;

const enum WarmUp {
  /** Between growth and the compiling of new code. That costs as much as a million calls, so the wait rises each time. */
  Calls = 16_384,
}

/** The strategy's own calls while its views are valid and they succeed, and otherwise the detours. */
function openGuard(heap: Heap, { malloc, free, realloc }: HotCalls, detour: HotCalls): HotCalls {
  const { words } = heap;
  const endAt = (heap.base >> 2) + Control.End;
  // See `HeapRange.views`.
  const end = words[endAt];
  return {
    malloc: (size: number): number => (words[endAt] === end ? malloc(size) : 0) || detour.malloc(size) | 0,
    free: (payload: number): void => (words[endAt] === end ? free(payload) : detour.free(payload)),
    realloc(payload: number, size: number): number {
      if (words[endAt] !== end) return detour.realloc(payload, size);
      return realloc(payload, size) || (size !== 0 && heap.shortage ? detour.realloc(payload, size) : 0);
    },
  };
}

/**
 * The functions that callers keep. The calls of the day are `route`'s prototype: V8 compiles those in as
 * constants and recompiles when the prototype is replaced, whereas a variable would cost a real call for ever.
 */
function openEntries(route: HotCalls): HotCalls {
  return {
    malloc: (size: number): number => route.malloc(size),
    free: (payload: number): void => route.free(payload),
    realloc: (payload: number, size: number): number => route.realloc(payload, size),
  };
}

/** Counts allocating calls, and runs `then` after the last. */
function afterCalls(count: number, { malloc, free, realloc }: HotCalls, then: () => void): HotCalls {
  let left = count;
  const counted = (payload: number): number => {
    if (--left === 0) then();
    return payload;
  };
  return {
    free,
    malloc: (size) => counted(malloc(size)),
    realloc: (payload, size) => counted(realloc(payload, size)),
  };
}

/**
 * A strategy whose functions stay valid while its heap grows. What is assigned to `route` takes the place of its
 * malloc, free or realloc for good.
 */
export function following<Extras>(
  heap: Heap,
  open: Open<Extras>,
  firstCode: Instantiate,
  exclusively: Exclusively = (action) => action(),
  route: Partial<HotCalls> = {},
): CarvingCore<Extras> {
  let pinned: Heap;
  let opened: CarvingCore<Extras>;
  let words: Int32Array;
  let warmUps = 1;

  function reopen(code: Instantiate): void {
    words = heap.words;
    pinned = heap.pinned();
    opened = open(pinned, code);
    const guard = code(openGuard, pinned, opened, detour);
    // Growth comes in bursts, so new code is compiled only once these views have lasted a while.
    const calls = code === ownCode ? guard : afterCalls(WarmUp.Calls * warmUps ** 2, guard, speedUp);
    Object.setPrototypeOf(route, calls);
    // Another thread may have enlarged the heap in the meantime, and left the parts with different views.
    if (heap.words !== words) reopen(code);
  }

  function speedUp(): void {
    warmUps++;
    reopen(ownCode);
  }

  /** The strategy, on views that are valid now, and with no shortage on record. */
  function current(): CarvingCore<Extras> {
    if (heap.words !== words) reopen(commonCode);
    pinned.shortage = undefined;
    return opened;
  }

  /** Makes room after a call ran short. False when it did not, or when nothing helps. */
  function relieve(): boolean {
    const { shortage } = pinned;
    if (!shortage) return false;
    salvage(opened, () => exclusively(() => strandedBytes(heap.range, shortage)));
    return exclusively(() => makeRoom(heap.range, shortage));
  }

  /** A call for `size` bytes, repeated for as long as room can be made for it. */
  function repeating(
    call: (size: number, payload: number) => number,
  ): (size: number, payload?: number) => number {
    return function attempt(size: number, payload: number = 0): number {
      return call(size, payload) || (isValidSize(size) && relieve() ? attempt(size, payload) : 0);
    };
  }

  function init(): void {
    current().init?.();
    // Only growth helps here, as starting again also undoes a jump of the break.
    if (!pinned.shortage || strandedBytes(heap.range, pinned.shortage) > 0 || !relieve()) return;
    heap.rewind();
    init();
  }

  const resize = repeating((size, payload) => current().realloc(payload, size));
  const detour: HotCalls = {
    malloc: repeating((size) => current().malloc(size)),
    free: (payload) => current().free(payload),
    realloc: (payload, size) => resize(size, payload),
  };

  reopen(firstCode);
  const first = current();
  const extras = { ...first.extras } as Calls;
  for (const [name, extra] of Object.entries(extras)) {
    if (typeof extra === 'function') extras[name] = (...args) => (current().extras as Calls)[name](...args);
  }
  return {
    ...first,
    ...firstCode(openEntries, route as HotCalls),
    init,
    extras: extras as Extras,
    usableSize: (payload) => current().usableSize(payload),
    check: () => current().check(),
    blocks: () => current().blocks(),
    carver: {
      ...first.carver,
      reserve: repeating((size) => current().carver.reserve(size)),
      keep: (reserved, aligned, size) => current().carver.keep(reserved, aligned, size),
    },
  };
}
