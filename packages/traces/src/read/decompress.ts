import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError } from '@heapsmith/heap-core';
import { NotATrace } from '../fault.js';

type Chunks = AsyncIterable<Uint8Array>;

const MAGIC_BYTES = 6;
const UNSUPPORTED: Readonly<Record<string, RegExp>> = {
  xz: /^fd377a585a00/,
  bzip2: /^425a683[1-9]3141/,
  zip: /^504b0304/,
};

async function* gunzip(chunks: Chunks, source: string): Chunks {
  try {
    // A failure on either side ends the iteration with that error, so the callback has nothing to do.
    yield* pipeline(Readable.from(chunks), createGunzip({ chunkSize: 1 << 18 }), () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw error;
    throw new InputError(`${source}: the gzip data is damaged or cut short (${message}).`);
  }
}

/** The chunks as they are, or unpacked if they start as gzip or zstd does. */
export async function* decompressed(chunks: Chunks, source: string): Chunks {
  const iterator = chunks[Symbol.asyncIterator]();
  try {
    let head = Buffer.alloc(0);
    while (head.length < MAGIC_BYTES) {
      const { done, value } = await iterator.next();
      if (done) break;
      head = Buffer.concat([head, value]);
    }
    const magic = head.toString('hex', 0, MAGIC_BYTES);
    for (const [packer, pattern] of Object.entries(UNSUPPORTED)) {
      if (pattern.test(magic)) throw new NotATrace(`${source} is packed with ${packer}. Unpack it first.`);
    }
    const whole = (async function* (): Chunks {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    })();
    if (magic.startsWith('1f8b')) yield* gunzip(whole, source);
    else yield* whole;
  } finally {
    await iterator.return?.();
  }
}
