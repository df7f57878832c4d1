// Everything that a comparison runs: the contenders, any peers, and the baseline.
import { InputError } from '@heapsmith/heap-core';
import { type Contender, type NamedContender, named, type StrategyRef } from '../../contenders/contender.js';
import { kindOf, openRunner, resolveStrategy } from '../../contenders/kinds.js';
import { Unavailable, unlessUnavailable } from '../../contenders/library/find.js';
import { resolveCurrent, resolveLibc } from '../../contenders/library/kind.js';
import type { Runner } from '../../runners/runner.js';
import { type AnyWorkload, isCommand } from '../../workloads/workload.js';
import type { SettledOptions } from './options.js';
import type { CompareOptions, Comparison } from './types.js';

export interface OpenContender extends Pick<NamedContender, 'label' | 'params'> {
  readonly runner: Runner<AnyWorkload>;
  readonly kind?: StrategyRef['kind'];
  readonly peer: boolean;
  /** Speeds are relative to it. */
  readonly isBaseline?: boolean;
  /** It is timed, but is not among the results. */
  readonly isHidden?: boolean;
  timeoutSeconds: number;
}

export interface OpenContenders {
  readonly contenders: readonly OpenContender[];
  readonly baseline: Comparison['baseline'];
  readonly notes: readonly string[];
}

const NATIVE_PEERS: readonly string[] = ['mimalloc', 'jemalloc'];
const THI_NG = '@thi.ng/malloc';

const MOST_TO_SHOW_IN_FULL = 12;

/** A comparison with this many contenders, such as a class, is timed in groups and described more briefly. */
export function isLarge(contenders: readonly { readonly peer: boolean }[]): boolean {
  return contenders.filter(({ peer }) => !peer).length > MOST_TO_SHOW_IN_FULL;
}

async function findPeer(name: string): Promise<StrategyRef | undefined> {
  if (name !== THI_NG) {
    const found = await resolveStrategy(name).catch(unlessUnavailable);
    return found instanceof Unavailable ? undefined : found;
  }
  try {
    import.meta.resolve(THI_NG);
  } catch {
    return undefined;
  }
  const url = new URL('../../contenders/strategy/thi-ng.js', import.meta.url).href;
  return { name, specifier: name, description: '', space: {}, url, exportName: 'thiNg' };
}

export async function openContenders(
  options: Pick<CompareOptions, 'workloads' | 'peers'> & SettledOptions,
): Promise<OpenContenders> {
  const { contenders: given, peers = false, timeoutSeconds } = options;
  const forCommand = options.workloads.some(isCommand);
  const { libc, baseline } = await findBaseline(options.workloads);
  const isFree = (name: string): boolean => !given.some(({ label }) => label === name);
  const peerNames = peers ? [...(forCommand ? [] : [THI_NG]), ...NATIVE_PEERS].filter(isFree) : [];
  const found = await Promise.all(peerNames.map(findPeer));
  const missing = peerNames.filter((_, index) => !found[index]);
  const open = (contender: Contender, more: Partial<OpenContender>): OpenContender => {
    const { strategy, label, params } = named(contender);
    return {
      label,
      params,
      kind: strategy.kind,
      runner: openRunner(strategy, forCommand),
      peer: false,
      timeoutSeconds,
      ...more,
    };
  };

  // libc as it comes is the baseline itself, and not a second copy that would differ by noise.
  const ownLibc = given.find(
    ({ strategy, params }) => strategy.url === libc?.url && Object.keys(params).length === 0,
  );
  const showsLibc = peers || forCommand;
  const libcLabel = libc && (isFree(libc.name) ? libc.name : `${libc.name} (defaults)`);
  const contenders = [
    ...given.map((contender) => open(contender, { isBaseline: contender === ownLibc })),
    ...found.flatMap((strategy) => (strategy ? [open({ strategy }, { peer: true })] : [])),
    ...(libc && !ownLibc
      ? [open({ strategy: libc, label: libcLabel }, { peer: true, isBaseline: true, isHidden: !showsLibc })]
      : []),
  ];
  const labels = contenders.filter(({ isHidden }) => !isHidden).map(({ label }) => label);
  const repeated = labels.find((label, index) => labels.indexOf(label) !== index);
  if (repeated !== undefined) throw new InputError(`Two contenders are both called ${repeated}.`);
  const shown = [...given.map(({ strategy }) => strategy), ...found, showsLibc ? libc : undefined];
  const notes = [
    ...(forCommand ? [] : shown.flatMap((strategy) => (strategy && kindOf(strategy).note) ?? [])),
    ...(missing.length > 0 ? [`Peers left out, as they are not available: ${missing.join(', ')}.`] : []),
  ];
  return { contenders, baseline, notes };
}

/** `libc` is the system's malloc, or for a command whichever it runs on today. */
async function findBaseline(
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
