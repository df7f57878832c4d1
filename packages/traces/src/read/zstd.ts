/*
 * Node 20 has no zstd. fzstd decodes the blocks, but trusts a frame's header and ignores its checksum,
 * so the frames (RFC 8878) are walked here.
 */
import { InputError } from '@heapsmith/heap-core';
import { Decompress } from 'fzstd';
import xxhash from 'xxhash-wasm';
import type { ByteReader, Chunks } from './byte-reader.js';

const enum Frame {
  Magic = 0xfd2fb528,
  /** With any value in the four bits below these. */
  SkippableMagic = 0x184d2a5,
  SingleSegmentFlag = 0x20,
  ChecksumFlag = 0x04,
  /** The zstd command's own limit. */
  MaxWindowBytes = 1 << 27,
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
    const { create64 } = await xxhash();
    while ((await this.#input.peek(1)).length > 0) {
      const magic = await this.#take(4);
      if (magic.readUInt32LE() >>> 4 === Frame.SkippableMagic) {
        await this.#skip((await this.#take(4)).readUInt32LE());
        continue;
      }
      if (magic.readUInt32LE() !== Frame.Magic) throw this.#damage('bytes follow the last frame');
      const header = await this.#header();
      const hash = create64();
      for await (const bytes of this.#blocks(Buffer.concat([magic, header]))) {
        hash.update(bytes);
        yield bytes;
      }
      if (header[0] & Frame.ChecksumFlag) {
        const checksum = (await this.#take(4)).readUInt32LE();
        if (BigInt(checksum) !== BigInt.asUintN(32, hash.digest())) throw this.#damage('wrong checksum');
      }
    }
  }

  async #header(): Promise<Buffer> {
    const [flags] = await this.#take(1);
    const isSingleSegment = (flags & Frame.SingleSegmentFlag) !== 0;
    const window = await this.#take(isSingleSegment ? 0 : 1);
    const dictionary = await this.#take([0, 1, 2, 4][flags & 3]);
    const size = await this.#take([Number(isSingleSegment), 2, 4, 8][flags >> 6]);
    const windowBytes = isSingleSegment
      ? size.reduceRight((value, byte) => value * 256 + byte, 0)
      : 2 ** (10 + (window[0] >> 3)) * (1 + (window[0] & 7) / 8);
    if (windowBytes > Frame.MaxWindowBytes || dictionary.some(Boolean)) {
      throw new InputError(
        `${this.#source}: the zstd data needs a dictionary or a window above 128 MiB. Unpack it with zstd first.`,
      );
    }
    return Buffer.concat([Uint8Array.of(flags), window, dictionary, size]);
  }

  async *#blocks(frameHeader: Buffer): Chunks {
    const decoded: Uint8Array[] = [];
    const decoder = new Decompress((bytes) => decoded.push(bytes));
    // The decoder is told that there is no checksum, since it never gets to see it.
    frameHeader[4] &= ~Frame.ChecksumFlag;
    decoder.push(frameHeader);
    for (let isLast = false; !isLast; ) {
      const header = await this.#take(Block.HeaderBytes);
      const fields = header.readUIntLE(0, Block.HeaderBytes);
      if (fields >> 3 > Block.MaxBytes) throw this.#damage('a block is too long');
      const body = await this.#take(((fields >> 1) & 3) === Block.RunLengthType ? 1 : fields >> 3);
      isLast = (fields & Block.LastFlag) !== 0;
      try {
        decoder.push(new Uint8Array(Buffer.concat([header, body])), isLast);
      } catch (error) {
        throw this.#damage((error as Error).message);
      }
      yield* decoded.splice(0);
    }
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

  #damage(cause: string): InputError {
    return new InputError(`${this.#source}: the zstd data is damaged or cut short (${cause}).`);
  }
}

export function unzstd(input: ByteReader, source: string): Chunks {
  return new ZstdReader(input, source).frames();
}
