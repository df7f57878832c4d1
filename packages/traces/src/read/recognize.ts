import { createReadStream } from 'node:fs';
import { decodeText } from '@heapsmith/system';
import { decompress } from './decompress.js';

const PROBE_BYTES = 1 << 18;
const OP = /^(f\s+-?\d+|(a\d*|r|w)\s+\d+(\s+\d+)?)$/i;
const NUMBERS = /^\d[\d\s]*$/;
/** What is written for a program that made no calls. */
const HEADER_WITHOUT_OPS = /^(4\s+0\s+0\s+1|1\s+0\s+0\s+0)$/;

/**
 * Whether a file starts as a course trace and nothing else does. This is stricter than reading, which would
 * find ops below a page of notes, and takes the logs of other tools too.
 */
export async function isCourseTrace(path: string): Promise<boolean> {
  let head = Buffer.alloc(0);
  await decompress(createReadStream(path), path, (chunk) => {
    head = Buffer.concat([head, chunk]);
    return head.length >= PROBE_BYTES;
  });
  const lines = decodeText(head, path)
    .split(/[\r\n]/)
    .slice(0, head.length >= PROBE_BYTES ? -1 : undefined)
    .map((line) => line.replace(/#.*/, '').trim())
    .filter(Boolean);
  const firstOp = lines.findIndex((line) => !NUMBERS.test(line));
  if (firstOp < 0) return HEADER_WITHOUT_OPS.test(lines.join(' '));
  return firstOp <= 4 && lines.slice(firstOp).every((line) => OP.test(line));
}
