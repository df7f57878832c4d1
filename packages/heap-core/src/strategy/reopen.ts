/*
 * Strategies hold their views in constants, for speed, and growth detaches or outgrows those. All their state is in
 * the heap, so they are simply opened again.
 *
 *   caller → entry → guard → the strategy as it was last opened
 *                      └───→ the slow calls, when the views are stale or the heap ran short
 */
import type { Heap } from '../heap/heap.js';
import type { Core, HotCalls } from './contract.js';
import { commonCode, type Instantiate, ownCode } from './factory.js';
import { openGuard } from './fast-paths.js';

export type Open<Extras> = (heap: Heap, instantiate: Instantiate) => Core<Extras>;

/** A strategy, and the pinned handle that it was opened on. */
export interface Opened<Extras> {
  readonly core: Core<Extras>;
  readonly pinned: Heap;
}

const enum WarmUp {
  /** Between growth and the compiling of new code. That costs as much as a million calls, so the wait rises each time. */
  Calls = 16_384,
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
 * Opens a strategy, and returns a function that gives it on views that are valid now. The guarded calls of the latest
 * opening are the prototype of `target`.
 */
export function keepOpen<Extras>(
  heap: Heap,
  open: Open<Extras>,
  firstCode: Instantiate,
  slow: HotCalls,
  target: object,
): () => Opened<Extras> {
  let opened: Opened<Extras>;
  let words: Int32Array;
  let warmUps = 1;

  function reopen(code: Instantiate): void {
    words = heap.words;
    const pinned = heap.pinned();
    opened = { pinned, core: open(pinned, code) };
    const guard = code(openGuard, pinned, opened.core, slow);
    // Growth comes in bursts, so new code is compiled only once these views have lasted a while.
    const calls = code === ownCode ? guard : afterCalls(WarmUp.Calls * warmUps ** 2, guard, compileAgain);
    Object.setPrototypeOf(target, calls);
    // Another thread may have enlarged the heap in the meantime, and left the parts with different views.
    if (heap.words !== words) reopen(code);
  }

  function compileAgain(): void {
    warmUps++;
    reopen(ownCode);
  }

  reopen(firstCode);
  return (): Opened<Extras> => {
    if (heap.words !== words) reopen(commonCode);
    return opened;
  };
}
