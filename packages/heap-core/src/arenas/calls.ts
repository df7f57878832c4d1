import type { CoreCalls } from '../strategy/contract.js';
import type { Tagged } from '../tagged/open.js';
import type { Lookup } from './lookup.js';
import type { Mail } from './mail.js';

interface Neighbourhood {
  readonly seat: number;
  readonly lookup: Lookup;
  readonly mail: Mail;
  /** Repeats a call that failed, with memory from elsewhere. */
  retry(call: (first: number, second: number) => number, first: number, second: number): number;
}

/** A thread's calls: those of its `own` allocator, extended to other threads' blocks. */
export function openArenaCalls(
  { heap: { bytes }, checks: { isAddress, isValidSize } }: Tagged,
  own: CoreCalls,
  { seat, lookup: { ownerOf, usableSize }, mail, retry }: Neighbourhood,
): CoreCalls {
  const { malloc: ownMalloc, realloc: ownRealloc, carver } = own;
  const { deliver } = mail;

  const malloc = (size: number): number => ownMalloc(size) || retry(ownMalloc, size, 0) | 0;

  const free = (payload: number): void => {
    if (isAddress(payload)) deliver(payload);
  };

  const realloc = (payload: number, size: number): number => {
    if (!isAddress(payload)) return malloc(size);
    if (size === 0) deliver(payload);
    if (!isValidSize(size)) return 0;
    if (ownerOf(payload) === seat) return ownRealloc(payload, size) || retry(ownRealloc, payload, size);
    const moved = malloc(size);
    if (moved === 0) return 0;
    bytes.copyWithin(moved, payload, payload + Math.min(size, usableSize(payload)));
    deliver(payload);
    return moved;
  };

  return {
    malloc,
    free,
    realloc,
    usableSize,
    carver: {
      ...carver,
      reserve: (size: number): number => carver.reserve(size) || retry(carver.reserve, size, 0),
    },
  };
}
