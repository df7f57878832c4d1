import { closeSync, openSync, readSync } from 'node:fs';

/** The first `length` bytes of a file, or all of a shorter one. */
export function readHead(path: string, length: number): Buffer {
  const head = Buffer.alloc(length);
  const file = openSync(path, 'r');
  try {
    return head.subarray(0, readSync(file, head));
  } finally {
    closeSync(file);
  }
}
