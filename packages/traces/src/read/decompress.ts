import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError } from '@heapsmith/heap-core';
import { NotATrace } from '../fault.js';
import { ByteReader, type Chunks } from './byte-reader.js';

const MAGIC_BYTES = 6;
const GZIP = /^1f8b/;
/** A frame, or the skippable frame that pzstd starts with. */
const ZSTD = /^(28b52ffd|5.2a4d18)/;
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
  const input = new ByteReader(chunks);
  try {
    const magic = (await input.peek(MAGIC_BYTES)).toString('hex');
    for (const [packer, pattern] of Object.entries(UNSUPPORTED)) {
      if (pattern.test(magic)) throw new NotATrace(`${source} is packed with ${packer}. Unpack it first.`);
    }
    if (GZIP.test(magic)) yield* gunzip(input.rest(), source);
    else if (ZSTD.test(magic)) yield* (await import('./zstd.js')).unzstd(input, source);
    else yield* input.rest();
  } finally {
    await input.close();
  }
}
