// What a comparison's speeds are relative to.
import type { StrategyRef } from '../../contenders/contender.js';
import { Unavailable, unlessUnavailable } from '../../contenders/library/find.js';
import { resolveCurrent, resolveLibc } from '../../contenders/library/kind.js';
import { type AnyWorkload, isCommand } from '../../workloads/workload.js';
import type { Comparison } from './types.js';

/** `libc` is the system's malloc, or for a command whichever it runs on today. */
export async function findBaseline(
  workloads: readonly AnyWorkload[],
): Promise<{ libc?: StrategyRef; baseline: Comparison['baseline'] }> {
  const libc = await resolveLibc().catch(unlessUnavailable);
  if (!(libc instanceof Unavailable)) {
    const command = workloads.find(isCommand);
    const current = command ? await resolveCurrent(command, libc) : libc;
    const description = current === libc ? `native ${libc.description}` : current.description;
    return { libc: current, baseline: { kind: 'libc', description } };
  }
  const description = `the fastest strategy on each trace, as libc cannot be measured: ${libc.cause}`;
  return { baseline: { kind: 'fastest', description } };
}
