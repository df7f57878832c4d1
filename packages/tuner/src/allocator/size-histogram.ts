import type { SizeUse } from '@heapsmith/heap-core';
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
