import { createHash } from 'node:crypto';
import { Op, type Scoring, type Trace } from './trace.js';

/** How many values lie from `min` to `max`. */
export interface Bucket {
  readonly min: number;
  readonly max: number;
  readonly count: number;
}

export interface TraceStats {
  readonly name: string;
  readonly format: string;
  readonly scoring: Scoring;
  readonly ops: number;
  readonly calls: Readonly<Record<'malloc' | 'alignedAlloc' | 'realloc' | 'free' | 'write', number>>;
  /** The sum of the sizes in every allocation and realloc. */
  readonly requestedBytes: number;
  readonly peakBytes: number;
  readonly peakBlocks: number;
  readonly liveBytesAtEnd: number;
  readonly liveBlocksAtEnd: number;
  /** The largest alignment that was asked for, or 0. */
  readonly maxAlignment: number;
  /** Sizes of allocations and reallocs, in bytes. */
  readonly sizes: readonly Bucket[];
  /** Ops from each block's allocation to its free. Blocks that are never freed are left out. */
  readonly lifetimes: readonly Bucket[];
  readonly warnings: readonly string[];
}

/** Buckets end at powers of two: 0, 1, 2, 3–4, 5–8 and so on. */
class Histogram {
  readonly #counts: Int32Array = new Int32Array(33);

  add(value: number): void {
    this.#counts[value === 0 ? 0 : 33 - Math.clz32(value - 1)]++;
  }

  /** From the first bucket in use to the last. */
  buckets(): Bucket[] {
    const maxOf = (index: number): number => Math.floor(2 ** (index - 1));
    const all = [...this.#counts].map((count, index) => ({
      min: index === 0 ? 0 : maxOf(index - 1) + 1,
      max: maxOf(index),
      count,
    }));
    const isUsed = ({ count }: Bucket): boolean => count > 0;
    return all.slice(all.findIndex(isUsed), all.findLastIndex(isUsed) + 1);
  }
}

export function traceStats(trace: Trace): TraceStats {
  const { name, format, scoring, kinds, ids, peakBytes, liveBytesAtEnd, warnings } = trace;
  const counts = new Int32Array(Object.keys(Op).length);
  const bornAt = new Int32Array(trace.idCount);
  const sizes = new Histogram();
  const lifetimes = new Histogram();
  let requestedBytes = 0;
  let liveBlocks = 0;
  let peakBlocks = 0;
  let maxAlignment = 0;
  for (let op = 0; op < kinds.length; op++) {
    const kind = kinds[op];
    counts[kind]++;
    if (kind === Op.Write || ids[op] === 0) continue;
    if (kind === Op.Free) {
      lifetimes.add(op - bornAt[ids[op]]);
      liveBlocks--;
      continue;
    }
    sizes.add(trace.sizes[op]);
    requestedBytes += trace.sizes[op];
    if (kind === Op.Realloc) continue;
    bornAt[ids[op]] = op;
    peakBlocks = Math.max(peakBlocks, ++liveBlocks);
    if (kind === Op.AlignedAlloc) maxAlignment = Math.max(maxAlignment, 2 ** trace.alignShifts[op]);
  }
  return {
    name,
    format,
    scoring,
    ops: kinds.length,
    calls: {
      malloc: counts[Op.Malloc],
      alignedAlloc: counts[Op.AlignedAlloc],
      realloc: counts[Op.Realloc],
      free: counts[Op.Free],
      write: counts[Op.Write],
    },
    requestedBytes,
    peakBytes,
    peakBlocks,
    liveBytesAtEnd,
    liveBlocksAtEnd: liveBlocks,
    maxAlignment,
    sizes: sizes.buckets(),
    lifetimes: lifetimes.buckets(),
    warnings,
  };
}

/**
 * SHA-256 of the calls, in hexadecimal. Name, scoring, form, ids, comments and encoding do not change it.
 * Study journals store it, so its definition is fixed.
 */
export function traceHash({ kinds, ids, sizes, alignShifts }: Trace): string {
  return createHash('sha256').update(kinds).update(ids).update(sizes).update(alignShifts).digest('hex');
}
