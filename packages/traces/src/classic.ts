import { SCORING_BY_WEIGHT } from './formats/rep-header.js';
import { Op, type Trace } from './trace.js';

const OPS_PER_CHUNK = 4096;

function lineOf({ kinds, sizes, alignShifts }: Trace, op: number, id: number): string {
  switch (kinds[op]) {
    case Op.Free:
      return `f ${id}\n`;
    case Op.Realloc:
      return `r ${id} ${sizes[op]}\n`;
    case Op.Write:
      return `w ${id} ${sizes[op]}\n`;
    default:
      return `a${kinds[op] === Op.Malloc ? '' : 2 ** alignShifts[op]} ${id} ${sizes[op]}\n`;
  }
}

/** The ops as lines, with their ids through `renumber`. Ids in a file start at 0, which makes NULL -1. */
export function* opChunks(trace: Trace, renumber: (id: number) => number): Iterable<string> {
  const { length } = trace.kinds;
  for (let start = 0; start < length; start += OPS_PER_CHUNK) {
    let text = '';
    for (let op = start; op < Math.min(length, start + OPS_PER_CHUNK); op++)
      text += lineOf(trace, op, renumber(trace.ids[op] - 1));
    yield text;
  }
}

/** The text of `formatTrace`, a piece at a time. */
export function* classicChunks(trace: Trace): Iterable<string> {
  const { length } = trace.kinds;
  // A hint of 3 or less would be read as a weight, and the C drivers keep it in an int.
  const heapHint = Math.min(Math.max(trace.peakBytes, SCORING_BY_WEIGHT.length), 2 ** 31 - 1);
  yield `${heapHint}\n${trace.idCount - 1}\n${length}\n${SCORING_BY_WEIGHT.indexOf(trace.scoring)}\n`;
  yield* opChunks(trace, (id) => id);
}

/** The trace in the classic format. Reading it back gives the same calls. */
export function formatTrace(trace: Trace): string {
  return [...classicChunks(trace)].join('');
}
