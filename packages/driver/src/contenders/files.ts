// The files that a user names as an allocator.
import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { InputError } from '@heapsmith/heap-core';
import { explained } from '@heapsmith/system';

const LARGEST_MIB = 256;

/** A file that a user has named as an allocator, or as part of one. */
export function readAllocatorFile(path: string): Buffer {
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > LARGEST_MIB * 2 ** 20)
      throw new InputError(
        `Cannot read ${path}: an allocator must be a regular file of at most ${LARGEST_MIB} MiB.`,
      );
    return readFileSync(path);
  } catch (error) {
    throw explained(error, `read ${path}`);
  }
}

export function fingerprintOf(...parts: readonly (string | Uint8Array)[]): string {
  return parts
    .reduce((hash, part) => hash.update(part), createHash('sha256'))
    .digest('hex')
    .slice(0, 16);
}
