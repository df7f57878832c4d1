/*
 * A strategy never grows the memory in the middle of a call, as that would detach its views. The call fails as on a
 * full heap, room is made, the strategy is opened again, and the call is repeated.
 */
import type { Heap } from '../heap/heap.js';
import { bytesToSkip, makeRoom, reclaim } from '../heap/make-room.js';
import { isValidSize } from './arguments.js';
import type { Core, HotCalls } from './contract.js';
import type { Instantiate } from './factory.js';
import { openEntries } from './fast-paths.js';
import { keepOpen, type Open, type Opened } from './reopen.js';

type Functions = Record<string, (...args: unknown[]) => unknown>;
/** Runs an action while no other thread can change the heap's range or its break. */
export type Exclusively = <T>(action: () => T) => T;

/**
 * A strategy whose functions stay valid while its heap grows. What is assigned to `overrides` takes the place of its
 * malloc, free or realloc for good.
 */
export function withGrowth<Extras>(
  heap: Heap,
  open: Open<Extras>,
  firstCode: Instantiate,
  exclusively: Exclusively = (action) => action(),
  overrides: Partial<HotCalls> = {},
): Core<Extras> {
  let opened: Opened<Extras>;

  /** The strategy, on views that are valid now, and with no shortage on record. */
  function current(): Core<Extras> {
    opened = latest();
    opened.pinned.shortage = undefined;
    return opened.core;
  }

  /** Makes room if the last call ran short. False when it did not, or when nothing helps. */
  function makeRoomForLastCall(): boolean {
    const { shortage } = opened.pinned;
    if (!shortage) return false;
    reclaim(opened.core, () => exclusively(() => bytesToSkip(heap.range, shortage)));
    return exclusively(() => makeRoom(heap.range, shortage));
  }

  const mayRetry = (size: number): boolean => isValidSize(size) && makeRoomForLastCall();

  const slow: HotCalls = {
    malloc: (size) => current().malloc(size) || (mayRetry(size) ? slow.malloc(size) : 0),
    free: (payload) => current().free(payload),
    realloc: (payload, size) =>
      current().realloc(payload, size) || (mayRetry(size) ? slow.realloc(payload, size) : 0),
  };

  function alignedAlloc(alignment: number, size: number): number {
    return current().alignedAlloc(alignment, size) || (mayRetry(size) ? alignedAlloc(alignment, size) : 0);
  }

  function init(): void {
    current().init?.();
    const { shortage } = opened.pinned;
    // Only growth helps here, as starting again also undoes a jump of the break.
    if (!shortage || bytesToSkip(heap.range, shortage) > 0 || !makeRoomForLastCall()) return;
    heap.rewind();
    init();
  }

  const latest = keepOpen(heap, open, firstCode, slow, overrides);
  const first = current();
  const extras = { ...first.extras } as Functions;
  for (const [name, extra] of Object.entries(extras)) {
    if (typeof extra === 'function')
      extras[name] = (...args) => (current().extras as Functions)[name](...args);
  }
  return {
    ...first,
    ...firstCode(openEntries, overrides as HotCalls),
    alignedAlloc,
    init,
    extras: extras as Extras,
    usableSize: (payload) => current().usableSize(payload),
    check: () => current().check(),
    blocks: () => current().blocks(),
  };
}
