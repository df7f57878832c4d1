import { findPreloaded, type Libc } from '../native/allocators.js';
import type { NativeAllocator } from '../native/native-timer.js';
import type { StrategyRef } from '../strategy/load.js';

const THI_NG = '@thi.ng/malloc';

/** Other projects' allocators, as far as they are installed. libc is not among them. */
export interface Peers {
  readonly native: readonly NativeAllocator[];
  readonly strategies: readonly StrategyRef[];
  /** The names of the rest. */
  readonly missing: readonly string[];
}

function isInstalled(name: string): boolean {
  try {
    import.meta.resolve(name);
    return true;
  } catch {
    return false;
  }
}

export async function findPeers(libc: Libc | undefined): Promise<Peers> {
  const { found, missing } = libc
    ? await findPreloaded(libc)
    : { found: [], missing: ['the native allocators'] };
  if (!isInstalled(THI_NG)) return { native: found, strategies: [], missing: [...missing, THI_NG] };
  const url = new URL('./thi-ng.js', import.meta.url).href;
  const thiNg = { name: THI_NG, specifier: THI_NG, description: '', space: {}, url, exportName: 'thiNg' };
  return { native: found, strategies: [thiNg], missing };
}
