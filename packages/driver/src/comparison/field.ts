import { findLibc } from '../native/allocators.js';
import { pinTogether } from '../native/pin.js';
import { findPeers } from '../peers/peers.js';
import type { Timer } from '../timing/rounds.js';
import type { Entrant } from './entrant.js';
import { nativeEntrant } from './native-entrant.js';
import { StrategyEntrant } from './strategy-entrant.js';
import type { CompareOptions, Comparison } from './types.js';

/** Everything that a comparison runs. */
export interface Field {
  /** The contenders, then any peers, then libc. */
  readonly entrants: readonly Entrant[];
  readonly libc: Entrant | undefined;
  readonly pin?: (timers: readonly Timer[]) => Promise<void>;
  readonly baseline: Comparison['baseline'];
  readonly notes: readonly string[];
}

export async function assembleField(options: Omit<CompareOptions, 'workloads'>): Promise<Field> {
  const search = await findLibc();
  const native = 'missing' in search ? undefined : search;
  const entrants: Entrant[] = options.contenders.map(
    (contender) => new StrategyEntrant(contender, options, false),
  );
  const notes: string[] = [];
  if (options.peers) {
    const peers = await findPeers(native);
    entrants.push(...peers.strategies.map((strategy) => new StrategyEntrant({ strategy }, options, true)));
    entrants.push(...peers.native.map((allocator) => nativeEntrant(allocator, options)));
    if (native)
      notes.push(
        "A native peer's heap is its growth in resident memory, with none given back to the system.",
      );
    if (peers.missing.length > 0)
      notes.push(`Peers left out, as they are not available: ${peers.missing.join(', ')}.`);
  }
  if ('missing' in search) {
    const description = `the fastest strategy on each trace, as libc cannot be measured: ${search.missing}`;
    return { entrants, libc: undefined, baseline: { kind: 'fastest', description }, notes };
  }
  const libc = nativeEntrant(search, options);
  const baseline = { kind: 'libc', description: `native ${search.description}` } as const;
  return {
    entrants: [...entrants, libc],
    libc,
    pin: (timers) => pinTogether(search, timers),
    baseline,
    notes,
  };
}
