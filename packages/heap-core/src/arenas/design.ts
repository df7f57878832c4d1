import type { Audit } from '../checking/audit.js';
import type { Heap } from '../heap/heap.js';
import type { Block, CoreCalls } from '../strategy/contract.js';
import type { Instantiate } from '../strategy/factory.js';
import type { Identity } from '../strategy/label.js';
import type { Grid } from '../tagged/address-map.js';
import type { Tagged, Tenancy } from '../tagged/open.js';

/** The usable size of a live block, given the `Books.Map` of a table that describes it. */
export type SizeByMap = (map: number, payload: number) => number;

/** What arenas need to know of a strategy on tagged blocks. `Parts` is one thread's allocator. */
export interface ArenaDesign<P, Parts extends Tagged> extends Identity<P> {
  /** Its heaps of the layout before this one have a single table, at addresses that follow from the heap's end. */
  readonly hadFixedTable?: boolean;
  /** It changes a live block's entries in the map for a moment, within `Tenancy.unobserved`. */
  readonly disturbsMap?: boolean;
  /** Chunks start at the grid's origin. */
  gridOf(heap: Heap, params: P): Grid;
  open(heap: Heap, params: P, instantiate: Instantiate, tenancy: Tenancy): Parts;
  /** `freeChecked` is free, for an address that has been checked. */
  callsOf(parts: Parts, instantiate: Instantiate): CoreCalls & { freeChecked(payload: number): void };
  /** A factory for `Instantiate`. The table may lie beyond the views that the heap has now. */
  readonly openSizeByMap: (heap: Heap, params: P) => SizeByMap;
  /** Gives up what is held back for speed, before the thread leaves. */
  windUp(parts: Parts): void;
  /** Takes over the free slots in the runs of the arena at `other`. */
  inheritRuns(parts: Parts, other: number): void;
  /** The arena at `state`, as far as `inspect` and `walk` need it. */
  partsAt(own: Parts, state: number): Parts;
  inspect(audit: Audit, parts: Parts): void;
  /** Payloads in `unused` count as free. */
  walk(parts: Parts, unused: Set<number>): Iterable<Block>;
}
