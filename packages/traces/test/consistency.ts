import assert from 'node:assert/strict';
import { Op, type Trace } from '@heapsmith/traces';

/** Checks all that the `Trace` type promises to a replay. */
export function expectConsistent({ kinds, ids, sizes, idCount, peakBytes, liveBytesAtEnd }: Trace) {
  const live = new Map<number, number>();
  let bytes = 0;
  let peak = 0;
  for (const [op, kind] of kinds.entries()) {
    const id = ids[op];
    const size = sizes[op];
    const old = live.get(id);
    assert(id >= 0 && id < idCount && size >= 0);
    if (kind === Op.Malloc || kind === Op.AlignedAlloc) assert(id > 0 && old === undefined);
    else if (kind === Op.Realloc) assert(old !== undefined && size > 0);
    else if (kind === Op.Free) assert((id === 0 || old !== undefined) && size === 0);
    else assert(kind === Op.Write && size <= old);
    if (kind === Op.Write) continue;
    bytes += size - (old ?? 0);
    peak = Math.max(peak, bytes);
    if (kind === Op.Free) live.delete(id);
    else live.set(id, size);
  }
  assert.deepEqual({ peakBytes, liveBytesAtEnd }, { peakBytes: peak, liveBytesAtEnd: bytes });
}
