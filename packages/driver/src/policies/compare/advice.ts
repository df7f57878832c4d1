// What the owner of a program should do, given a comparison on it.
import type { NamedContender } from '../../contenders/contender.js';
import { kindOf, resolveStrategy } from '../../contenders/kinds.js';
import { describeLine } from '../../contenders/library/preloaded.js';
import type { Ratio } from '../../verdict/ratio.js';
import type { Command } from '../../workloads/workload.js';
import { leadOf } from './lead.js';
import type { Comparison, RunResult } from './types.js';

/** The size of the environment alone moves a program's time and memory by about this much, in every run alike. */
const LEAST_GAIN = 1.01;

export interface Advice {
  /** The label of the contender to change to. Null when nothing beats what the program runs on today. */
  readonly strategy: string | null;
  readonly heading: string;
  readonly lines: readonly string[];
}

/** Whether a gain on a command is beyond the noise, and so worth a change. */
export function isRealGain({ low }: Ratio): boolean {
  return low > LEAST_GAIN;
}

export function changeNothing(command: Command): Omit<Advice, 'strategy'> {
  return describeLine({}, command);
}

/** Undefined when no other allocator was valid, since nothing was then compared. */
export async function adviceOn(
  { summary, results, weight }: Comparison,
  contenders: readonly NamedContender[],
  command: Command,
): Promise<Advice | undefined> {
  const runsOf = (label: string): RunResult[] => results.filter(({ strategy }) => strategy === label);
  const current = summary.find((row) => row.current && row.valid);
  const others = summary.filter((row) => row !== current && row.valid);
  if (!current || others.length === 0) return undefined;
  const best = others.find(({ strategy }) =>
    isRealGain(leadOf(runsOf(strategy), runsOf(current.strategy), 'perfIndex', { weight, isUncapped: true })),
  );
  if (!best) return { strategy: null, ...changeNothing(command) };
  // A peer is not among the contenders that were asked for.
  const strategy =
    contenders.find(({ label }) => label === best.strategy)?.strategy ??
    (await resolveStrategy(best.strategy));
  const use = kindOf(strategy).describeUse?.(strategy, best.params, command);
  return { strategy: best.strategy, heading: '', lines: [], ...use };
}
