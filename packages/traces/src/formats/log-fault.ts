import type { AddressedBlocks } from '../addressed-blocks.js';
import type { Cursor } from '../read/cursor.js';

/** Refuses a line of a log, unless the file ends in it: a program that is killed leaves half a line. */
export function rejectLine(cursor: Cursor, blocks: AddressedBlocks, expected: string): void {
  if (!cursor.isUnterminated) throw cursor.expected(expected);
  blocks.note('The last line is cut short, and was skipped');
}
