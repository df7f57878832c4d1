// Traces as the C drivers of the allocator courses read them.
import { filterOps } from './build.js';
import { opChunks } from './classic.js';
import { SCORING_BY_WEIGHT } from './formats/rep-header.js';
import { Op, type Trace } from './trace.js';

interface DriverNeeds {
  readonly hasHeader: boolean;
  readonly readsWrites: boolean;
}

const NEEDS = {
  csapp: { hasHeader: true, readsWrites: false },
  cmu: { hasHeader: true, readsWrites: false },
  mit: { hasHeader: true, readsWrites: true },
  cs107: { hasHeader: false, readsWrites: false },
} as const satisfies Record<string, DriverNeeds>;

export type CourseDriver = keyof typeof NEEDS;
export const courseDrivers = Object.keys(NEEDS) as readonly CourseDriver[];

/**
 * The trace without what the driver may not read: alignments, free(NULL), blocks of size 0 and writes.
 * Peak and live bytes stay the same. Its warnings say what was left out.
 */
export function portableTrace(trace: Trace, driver: CourseDriver): Trace {
  const { kinds, ids, sizes } = trace;
  const isUnread = (kind: number): boolean => kind === Op.Write && !NEEDS[driver].readsWrites;
  const kept = filterOps(
    trace,
    (op) => !isUnread(kinds[op]) && (kinds[op] === Op.Free ? ids[op] : sizes[op]) > 0,
  );
  const writes = kinds.reduce((count, kind) => count + Number(isUnread(kind)), 0);
  const dropped = kinds.length - kept.kinds.length - writes;
  let aligned = 0;
  for (let op = 0; op < kept.kinds.length; op++) {
    if (kept.kinds[op] !== Op.AlignedAlloc) continue;
    kept.kinds[op] = Op.Malloc;
    kept.alignShifts[op] = 0;
    aligned++;
  }
  const warnings: string[] = [];
  if (aligned > 0) warnings.push(`Alignments were left out (${aligned}).`);
  if (dropped > 0) warnings.push(`Ops on NULL or on 0 bytes were left out (${dropped}).`);
  if (writes > 0) warnings.push(`Writes, which only --driver mit reads, were left out (${writes}).`);
  return { ...kept, warnings };
}

/**
 * The CS:APP driver fills a block with its id's low byte, and compares that as a signed char after a realloc.
 * So ids whose low byte is 128 or more are passed over.
 */
function safeId(id: number): number {
  return id + 128 * Math.floor(id / 128);
}

/** The text of a `portableTrace`. CMU reads its first number as the weight, and the others ignore that one. */
export function* portableChunks(trace: Trace, driver: CourseDriver): Iterable<string> {
  const ids = trace.idCount > 1 ? safeId(trace.idCount - 2) + 1 : 0;
  const weight = SCORING_BY_WEIGHT.indexOf(trace.scoring);
  if (NEEDS[driver].hasHeader) yield `${weight}\n${ids}\n${trace.kinds.length}\n0\n`;
  yield* opChunks(trace, safeId);
}
