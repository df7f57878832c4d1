// Node 20 has no zstd. zstddec is the reference decoder, built as WebAssembly.
import { withSmallWasmMemory } from '@heapsmith/system';
import { ZSTDDecoder } from 'zstddec/stream';

/** The largest window, twice over. zstddec would reserve 2 GiB, and keep it. */
const DECODER_BYTES = 1 << 28;
let loading: Promise<void> | undefined;

/** Given a `fetch`, zstddec loads its inlined code with that, which starts Node's whole HTTP client. */
function initWithoutFetch(decoder: ZSTDDecoder): Promise<void> {
  const property = Object.getOwnPropertyDescriptor(globalThis, 'fetch');
  if (!property?.configurable) return decoder.init();
  Reflect.deleteProperty(globalThis, 'fetch');
  try {
    return decoder.init();
  } finally {
    Object.defineProperty(globalThis, 'fetch', property);
  }
}

/**
 * Decodes one frame, a piece at a time: its header, each block, its checksum. zstddec reports no errors. After
 * one it yields nothing and takes no more input, so a fault shows when the next piece is offered.
 */
export class FrameDecoder {
  readonly #outputs: Iterator<Uint8Array, undefined>;
  #offered: Uint8Array | undefined;
  #isTaken: boolean = false;

  static async open(): Promise<FrameDecoder> {
    const decoder = new ZSTDDecoder();
    loading ??= withSmallWasmMemory(DECODER_BYTES, () => initWithoutFetch(decoder));
    await loading;
    return new FrameDecoder(decoder);
  }

  private constructor(decoder: ZSTDDecoder) {
    this.#outputs = decoder.decodeStreaming(this.#inputs());
  }

  /** The bytes that `piece` gives, or undefined if the frame is damaged. No piece means that the frame ends. */
  decode(piece?: Uint8Array): Uint8Array | undefined {
    this.#offered = piece;
    this.#isTaken = false;
    const parts: Uint8Array[] = [];
    try {
      while (!this.#isTaken) {
        const { value = new Uint8Array(0) } = this.#outputs.next();
        if (value.length === 0 && !this.#isTaken) return undefined;
        parts.push(value);
      }
    } catch {
      return undefined;
    }
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }

  /** The end of the input is what makes zstddec free its window. */
  close(): void {
    this.decode();
  }

  *#inputs(): Iterable<Uint8Array> {
    for (this.#isTaken = true; this.#offered; this.#isTaken = true) yield this.#offered;
  }
}
