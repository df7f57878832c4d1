import { checkOptions } from '@heapsmith/heap-core/internal';
import { TraceBuilder } from './builder.js';
import { located, OpFault } from './fault.js';
import { NamedBlocks } from './named-blocks.js';
import { Op, type Scoring, type Trace } from './trace.js';

/** One call. An id is any whole number from 0, and may be used again once it is freed. */
export type TraceOp =
  | { readonly kind: 'malloc'; readonly id: number; readonly size: number; readonly alignment?: number }
  | { readonly kind: 'realloc' | 'write'; readonly id: number; readonly size: number }
  | { readonly kind: 'free'; readonly id: number };

function apply(blocks: NamedBlocks, op: TraceOp): void {
  const { kind, id } = op;
  if (!['malloc', 'realloc', 'write', 'free'].includes(kind)) {
    throw new OpFault(`the kind must be malloc, realloc, write or free, not ${kind}.`);
  }
  if (!Number.isInteger(id)) throw new OpFault(`the id must be a whole number, not ${id}.`);
  if (op.kind === 'free') blocks.free(id);
  else if (!Number.isInteger(op.size) || op.size < 0) {
    throw new OpFault(`the size must be a whole number from 0, not ${op.size}.`);
  } else if (op.kind === 'malloc') blocks.malloc(id, op.size, op.alignment ?? 0);
  else blocks[op.kind](id, op.size);
}

/** A trace of `ops`, under the rules of a trace file. Its lines number the ops from 1. */
export function buildTrace(
  name: string,
  ops: Iterable<TraceOp>,
  options: { readonly scoring?: Scoring } = {},
): Trace {
  checkOptions('buildTrace', options, ['scoring']);
  const { scoring = 'both' } = options;
  const builder = new TraceBuilder();
  const blocks = new NamedBlocks(builder);
  try {
    for (const op of ops) apply(blocks, op);
  } catch (error) {
    throw located(error, `${name}, op ${builder.length + 1}`);
  }
  blocks.release();
  return builder.finish({ name, format: 'built', scoring, warnings: [] });
}

/**
 * The ops that `keep` accepts, as a consistent trace with their original lines. Once a block's allocation
 * is dropped, so are its writes and its free, and a realloc that is kept allocates it.
 */
export function filterOps(trace: Trace, keep: (op: number) => boolean): Trace {
  const { name, format, scoring, kinds, ids, sizes, alignShifts, lines } = trace;
  const builder = new TraceBuilder();
  const newIds = new Int32Array(trace.idCount);
  for (let op = 0; op < kinds.length; op++) {
    const id = ids[op];
    const kind = kinds[op];
    builder.line = lines[op];
    if (keep(op)) {
      if (kind === Op.Malloc) newIds[id] = builder.malloc(sizes[op]);
      else if (kind === Op.AlignedAlloc) newIds[id] = builder.malloc(sizes[op], 2 ** alignShifts[op]);
      else if (kind === Op.Realloc) newIds[id] = builder.realloc(newIds[id], sizes[op]);
      else if (kind === Op.Write && newIds[id] !== 0) builder.write(newIds[id], sizes[op]);
      else if (kind === Op.Free && (id === 0 || newIds[id] !== 0)) builder.free(newIds[id]);
    }
    if (kind === Op.Free) newIds[id] = 0;
  }
  return builder.finish({ name, format, scoring, warnings: [] });
}
