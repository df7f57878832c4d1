// The start of a search: what a strategy's own `suggest` makes of the training traces' sizes.

import { type AnyWorkload, isCommand, kindOf, type NamedContender } from '@heapsmith/driver/internal';
import { InputError, type Params, type SizeUse } from '@heapsmith/heap-core';
import { resolveParams } from '@heapsmith/heap-core/internal';
import { Op, type Trace } from '@heapsmith/traces';

type Tally = { -readonly [K in keyof SizeUse]: number } & { live: number };

function tallySizes({ kinds, ids, sizes, idCount, peakBytes }: Trace): Iterable<Tally> {
  const tallies = new Map<number, Tally>();
  const liveSizes = new Int32Array(idCount);
  let liveBytes = 0;
  let isPastPeak = false;
  for (let op = 0; op < kinds.length; op++) {
    if (kinds[op] === Op.Write) continue;
    const old = tallies.get(liveSizes[ids[op]]);
    if (old) old.live--;
    const size = kinds[op] === Op.Free ? 0 : sizes[op];
    liveBytes += size - liveSizes[ids[op]];
    liveSizes[ids[op]] = size;
    if (size === 0) continue;
    const tally = tallies.get(size) ?? { size, requests: 0, mostLive: 0, liveAtPeak: 0, live: 0 };
    tallies.set(size, tally);
    tally.requests++;
    tally.mostLive = Math.max(tally.mostLive, ++tally.live);
    if (isPastPeak || liveBytes < peakBytes) continue;
    isPastPeak = true;
    for (const each of tallies.values()) each.liveAtPeak = each.live;
  }
  return tallies.values();
}

/** Every size above 0 that the traces ask for, smallest first. */
export function sizeHistogram(traces: readonly Trace[]): SizeUse[] {
  const means = new Map<number, SizeUse>();
  for (const trace of traces) {
    for (const tally of tallySizes(trace)) {
      const { size } = tally;
      const add = (count: keyof SizeUse): number =>
        (means.get(size)?.[count] ?? 0) + tally[count] / traces.length;
      means.set(size, {
        size,
        requests: add('requests'),
        mostLive: add('mostLive'),
        liveAtPeak: add('liveAtPeak'),
      });
    }
  }
  return [...means.values()].sort((a, b) => a.size - b.size);
}

/** Leaves most of a study of the usual length to the sampler. */
const MOST_SUGGESTIONS = 24;

export interface Suggestions {
  /** For each contender, in order. */
  readonly params: readonly (readonly Params[])[];
  readonly notes: readonly string[];
}

async function ask(
  { strategy, params: defaults, label }: NamedContender,
  sizes: readonly SizeUse[],
): Promise<Params[]> {
  const answer = await kindOf(strategy).suggest?.(strategy, { sizes, defaults });
  if (!Array.isArray(answer)) throw new InputError('suggest() must return an array of parameter sets');
  const suggestions = answer.slice(0, MOST_SUGGESTIONS);
  for (const params of suggestions) resolveParams(label, strategy.space, params);
  return suggestions;
}

/** A search can do without suggestions, so a `suggest` that fails costs only a note. */
export async function suggestionsFor(
  contenders: readonly NamedContender[],
  training: readonly AnyWorkload[],
): Promise<Suggestions> {
  const params: Params[][] = contenders.map(() => []);
  const notes: string[] = [];
  let sizes: readonly SizeUse[] | undefined;
  for (const [index, contender] of contenders.entries()) {
    if (!contender.strategy.suggests) continue;
    sizes ??= sizeHistogram(training.flatMap((workload) => (isCommand(workload) ? [] : [workload])));
    try {
      params[index] = await ask(contender, sizes);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const [cause] = error.message.split('\n');
      notes.push(`The search went without the suggestions of ${contender.label}: ${cause}`);
    }
  }
  return { params, notes };
}
