// What a comparison's speeds are relative to.
import type { StrategyRef } from '../../contenders/contender.js';
import { Unavailable, unlessUnavailable } from '../../contenders/library/find.js';
import { resolveLibc } from '../../contenders/library/kind.js';
import type { AnyWorkload } from '../../workloads/workload.js';
import type { Comparison } from './types.js';

export async function findBaseline(
  _workloads: readonly AnyWorkload[],
): Promise<{ libc?: StrategyRef; baseline: Comparison['baseline'] }> {
  const libc = await resolveLibc().catch(unlessUnavailable);
  if (!(libc instanceof Unavailable))
    return { libc, baseline: { kind: 'libc', description: `native ${libc.description}` } };
  const description = `the fastest strategy on each trace, as libc cannot be measured: ${libc.cause}`;
  return { baseline: { kind: 'fastest', description } };
}
