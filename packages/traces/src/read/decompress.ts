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

/** How much more is unpacked after a fault in the text, in search of a wrong checksum. */
const MOST_CHECKED_BYTES = 1 << 28;

async function* gunzip(chunks: Chunks, source: string): Chunks {
  const inflater = createGunzip({ chunkSize: 1 << 18 });
  let written = 0;
  /** zlib stops without a word at a zero byte after a member, taking all that follows for padding. */
  let lastNonZero = 0;
  async function* measured(): Chunks {
    for await (const chunk of chunks) {
      const at = chunk.findLastIndex(Boolean);
      if (at >= 0) lastNonZero = written + at;
      written += chunk.length;
      yield chunk;
    }
  }
  const damage = (cause: string): InputError =>
    new InputError(`${source}: the gzip data is damaged or cut short (${cause}).`);
  try {
    // A failure on either side ends the iteration with that error, so the callback has nothing to do.
    yield* pipeline(Readable.from(measured()), inflater, () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code?.startsWith('Z_') ? damage(message) : error;
  }
  if (lastNonZero >= inflater.bytesWritten) throw damage('bytes follow its end');
}

/** The chunks unpacked, if they start as gzip or zstd does. */
async function unpacked(input: ByteReader, source: string): Promise<Chunks | undefined> {
  const magic = (await input.peek(MAGIC_BYTES)).toString('hex');
  for (const [packer, pattern] of Object.entries(UNSUPPORTED)) {
    if (pattern.test(magic)) throw new NotATrace(`${source} is packed with ${packer}. Unpack it first.`);
  }
  if (GZIP.test(magic)) return gunzip(input.rest(), source);
  return ZSTD.test(magic) ? (await import('./zstd.js')).unzstd(input, source) : undefined;
}

/**
 * Hands `take` the chunks, unpacked if need be, until it returns true. A checksum comes last, so when `take`
 * throws, the rest is unpacked too: damage to the packing must not be blamed on the text.
 */
export async function decompress(
  chunks: Chunks,
  source: string,
  take: (chunk: Uint8Array) => unknown,
): Promise<void> {
  const input = new ByteReader(chunks);
  let fault: unknown;
  let checkedBytes = 0;
  try {
    const packed = await unpacked(input, source);
    for await (const chunk of packed ?? input.rest()) {
      try {
        if (fault) checkedBytes += chunk.length;
        else if (take(chunk) === true) break;
      } catch (error) {
        fault = error;
      }
      if (fault && (!packed || checkedBytes > MOST_CHECKED_BYTES)) break;
    }
  } finally {
    await input.close();
  }
  if (fault) throw fault;
}
