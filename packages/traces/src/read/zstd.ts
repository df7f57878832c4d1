// Walks the frames of zstd data (RFC 8878), so that each block is decoded alone and each fault has its cause.
import { InputError } from '@heapsmith/heap-core';
import type { ByteReader, Chunks } from './byte-reader.js';
import { FrameDecoder } from './zstd-decoder.js';

const enum Frame {
  Magic = 0xfd2fb528,
  /** With any value in the four bits below these. */
  SkippableMagic = 0x184d2a5,
  SingleSegmentFlag = 0x20,
  ChecksumFlag = 0x04,
  /** What `zstd --long` uses, and the most that a decoder takes unasked. */
  MaxWindowBytes = 1 << 27,
  /** The header's byte for that window. The bytes are in the order of their windows. */
  MaxWindowDescriptor = (27 - 10) << 3,
}

const enum Block {
  HeaderBytes = 3,
  LastFlag = 1,
  RunLengthType = 1,
  MaxBytes = 1 << 17,
}

class ZstdReader {
  readonly #input: ByteReader;
  readonly #source: string;

  constructor(input: ByteReader, source: string) {
    this.#input = input;
    this.#source = source;
  }

  async *frames(): Chunks {
    while ((await this.#input.peek(1)).length > 0) {
      const magic = await this.#take(4);
      if (magic.readUInt32LE() >>> 4 === Frame.SkippableMagic) {
        await this.#skip((await this.#take(4)).readUInt32LE());
        continue;
      }
      if (magic.readUInt32LE() !== Frame.Magic) throw this.#damage('bytes follow the last frame');
      yield* this.#frame(magic);
    }
  }

  async *#frame(magic: Buffer): Chunks {
    const { header, mostBytes } = await this.#header();
    const decoder = await FrameDecoder.open();
    const decode = (piece?: Buffer): Uint8Array => {
      const bytes = decoder.decode(piece);
      if (!bytes) throw this.#damage('a block or the checksum is wrong');
      return bytes;
    };
    try {
      decode(Buffer.concat([magic, header]));
      for (let isLast = false, total = 0; !isLast; ) {
        const start = await this.#take(Block.HeaderBytes);
        const fields = start.readUIntLE(0, Block.HeaderBytes);
        if (fields >> 3 > Block.MaxBytes) throw this.#damage('a block is too long');
        const body = await this.#take(((fields >> 1) & 3) === Block.RunLengthType ? 1 : fields >> 3);
        isLast = (fields & Block.LastFlag) !== 0;
        const bytes = decode(Buffer.concat([start, body]));
        total += bytes.length;
        if (total > mostBytes) throw this.#tooDemanding('a window above 128 MiB');
        yield bytes;
      }
      if (header[0] & Frame.ChecksumFlag) yield decode(await this.#take(4));
      yield decode();
    } finally {
      decoder.close();
    }
  }

  /** A larger window is narrowed, which changes nothing until more than `mostBytes` have been decoded. */
  async #header(): Promise<{ header: Buffer; mostBytes: number }> {
    const [flags] = await this.#take(1);
    const isSingleSegment = (flags & Frame.SingleSegmentFlag) !== 0;
    const window = await this.#take(isSingleSegment ? 0 : 1);
    const dictionary = await this.#take([0, 1, 2, 4][flags & 3]);
    const size = await this.#take([Number(isSingleSegment), 2, 4, 8][flags >> 6]);
    if (dictionary.some(Boolean)) throw this.#tooDemanding('a dictionary');
    if (isSingleSegment && size.reduceRight((value, byte) => value * 256 + byte, 0) > Frame.MaxWindowBytes)
      throw this.#tooDemanding('a window above 128 MiB');
    const isNarrowed = !isSingleSegment && window[0] > Frame.MaxWindowDescriptor;
    const usedWindow = isNarrowed ? Uint8Array.of(Frame.MaxWindowDescriptor) : window;
    return {
      header: Buffer.concat([Uint8Array.of(flags), usedWindow, dictionary, size]),
      mostBytes: isNarrowed ? Frame.MaxWindowBytes : Number.POSITIVE_INFINITY,
    };
  }

  async #skip(length: number): Promise<void> {
    for (let left = length; left > 0; left -= Block.MaxBytes)
      await this.#take(Math.min(left, Block.MaxBytes));
  }

  async #take(length: number): Promise<Buffer> {
    const bytes = await this.#input.take(length);
    if (bytes.length < length) throw this.#damage('unexpected end of file');
    return bytes;
  }

  #tooDemanding(need: string): InputError {
    return new InputError(`${this.#source}: the zstd data needs ${need}. Unpack it with zstd first.`);
  }

  #damage(cause: string): InputError {
    return new InputError(`${this.#source}: the zstd data is damaged or cut short (${cause}).`);
  }
}

export function unzstd(input: ByteReader, source: string): Chunks {
  return new ZstdReader(input, source).frames();
}
