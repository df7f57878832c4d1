import { closeSync, openSync, readSync } from 'node:fs';
import { InputError } from '@heapsmith/heap-core';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** How many bytes `encodingOf` wants to see. */
export const ENCODING_PROBE_BYTES = 8;

/** Goes by the byte-order mark, or without one by the zero bytes of ASCII in UTF-16. */
export function encodingOf(head: Uint8Array, name: string): Encoding {
  const start = Buffer.from(head.subarray(0, ENCODING_PROBE_BYTES)).toString('hex');
  if (/^(fffe0000|0000feff)/.test(start)) throw new InputError(`${name} is in UTF-32. Save it as UTF-8.`);
  if (/^(fffe|((?!00)..00){2})/.test(start)) return 'utf-16le';
  if (/^(feff|(00(?!00)..){2})/.test(start)) return 'utf-16be';
  return 'utf-8';
}

/** The text of a file in UTF-8 or UTF-16, without its byte-order mark. `name` is for errors. */
export function decodeText(bytes: Uint8Array, name: string): string {
  return new TextDecoder(encodingOf(bytes, name)).decode(bytes);
}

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
