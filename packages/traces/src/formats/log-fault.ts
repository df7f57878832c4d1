import type { AddressedBlocks } from '../addressed-blocks.js';
import type { Cursor } from '../read/cursor.js';

export const CUT_LINE = 'The last line is cut short, and was skipped';
/** For a call that is whole but for the end of its address, which nothing later refers to. */
export const CUT_LOG = 'The log ends in the middle of a line, so later calls may be missing';

/** Refuses a line of a log, unless the file ends in it: a program that is killed leaves half a line. */
export function rejectLine(cursor: Cursor, blocks: AddressedBlocks, expected: string): void {
  if (!cursor.isUnterminated) throw cursor.expected(expected);
  blocks.note(CUT_LINE);
}
