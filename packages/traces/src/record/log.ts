// The file that native/log.c writes. It lasts only as long as one recording.
import { closeSync, fstatSync, ftruncateSync, openSync, readSync, statfsSync, writeSync } from 'node:fs';
import { constants } from 'node:os';
import { InputError } from '@heapsmith/heap-core';
import { explained, systemReason } from '@heapsmith/system';
import { AddressedBlocks } from '../addressed-blocks.js';
import { MAX_OPS } from '../builder.js';
import type { Trace } from '../trace.js';

const enum Chunk {
  Bytes = 1 << 18,
  Events = Bytes / 32 - 1,
  MostInTable = 128,
  MostInFile = 1 << 20,
}

/** The rest of the disk is left for the traces, and for the program. */
const SHARE_OF_FREE_SPACE = 0.75;

/** In 32-bit words. */
const enum Counter {
  Processes,
  Chunks,
  TableChunks,
  Lost,
  Mode,
}

const enum Entry {
  Origin,
  Pid,
  Events,
  Error,
  NameByte = 16,
  PathByte = 64,
  SourceByte = 256,
  Foreign = SourceByte / 4,
  IsAhead,
  FileByte = SourceByte + 8,
  CountsByte = 456,
  Requests = CountsByte / 4,
  Called = Requests + 2,
  CpuSeconds,
  Bytes = 512,
}

export const enum Mode {
  Recording = 1,
  Counting,
}

/** In the order of their bits. */
const FAMILY: readonly string[] =
  'malloc free calloc realloc memalign aligned_alloc posix_memalign valloc pvalloc malloc_usable_size'.split(
    ' ',
  );

export const enum Origin {
  Void,
  Loaded,
  Forked,
  Expected,
  Plugin,
}

/** Offsets in 32-bit words. */
const enum Event {
  Address = 0,
  Size = 2,
  Detail = 4,
  Kind = 6,
  Words = 8,
  Bytes = 32,
}

const enum Kind {
  Allocated = 1,
  Freed,
  Resized,
}

export function hasRun({ origin }: LogEntry): boolean {
  return origin === Origin.Loaded || origin === Origin.Forked;
}

/** One program, from the fork or exec that started it to the exit or exec that ended it. */
export interface RecordedProcess {
  readonly program: string;
  readonly pid: number;
  readonly calls: number;
  /** Why its recording ended before it did, as a sentence. */
  readonly stop?: string;
  read(): Trace;
}

export interface LogEntry extends RecordedProcess {
  readonly origin: Origin;
  /** The executable, or for one that is expected, the name that it was asked for by. */
  readonly path: string;
  /** The file that its malloc comes from, as the loader names it. A long path is cut short. */
  readonly mallocFile: string;
  /** That file comes before the recorder, which sees only the calls that it passes on. */
  readonly isAhead: boolean;
  /** The functions of the malloc family that come from another file. */
  readonly foreign: readonly string[];
  /** These three are kept in `Mode.Counting`. */
  readonly called: readonly string[];
  readonly allocations: number;
  /** Of the process until this program ended, as far as it could tell. */
  readonly cpuSeconds: number;
}

function describeStop(errno: number): string | undefined {
  if (errno === 0) return undefined;
  const reasons: Record<number, string> = {
    [constants.errno.EOVERFLOW]: `a trace holds at most ${MAX_OPS} ops`,
    [constants.errno.ENOSPC]: 'its log in TMPDIR has filled the disk, or reached "ulimit -f"',
  };
  return `The recording stopped before the program did: ${reasons[errno] ?? systemReason({ errno: -errno })}.`;
}

/** Makes the file as long as it may get, which takes no space yet. Returns its chunks. */
function stretch(file: number, path: string): number {
  const { bavail, bsize, blocks } = statfsSync(path);
  // A file system without a size reports no blocks.
  const free = blocks === 0 ? Number.POSITIVE_INFINITY : bavail * bsize;
  let chunks = Math.min(Chunk.MostInFile, Math.floor((free * SHARE_OF_FREE_SPACE) / Chunk.Bytes));
  for (; chunks >= 2; chunks = Math.floor(chunks * 0.9)) {
    try {
      ftruncateSync(file, chunks * Chunk.Bytes);
      return chunks;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EFBIG') throw error;
    }
  }
  throw new InputError(
    `There is no room for the recorder's log in ${path}. Set TMPDIR to a folder with space, or raise "ulimit -f".`,
  );
}

/** The program can write anything here, so no figure from the file is trusted with more than its own trace. */
export class RecordingLog {
  /** What HEAPSMITH_RECORD_LOG is to hold. */
  readonly setting: string;
  readonly #file: number;
  readonly #chunks: number;
  readonly #tableChunks: number;

  constructor(path: string, mode: Mode) {
    this.#file = openSync(path, 'wx+', 0o600);
    try {
      this.#chunks = stretch(this.#file, path);
      this.#tableChunks = Math.min(Chunk.MostInTable, Math.ceil(this.#chunks / 8));
      writeSync(this.#file, Uint32Array.of(0, this.#tableChunks, this.#tableChunks, 0, mode));
    } catch (error) {
      this.close();
      throw explained(error, `write ${path}`);
    }
    const { dev, ino } = fstatSync(this.#file, { bigint: true });
    this.setting = `${dev}:${ino}:${path}`;
  }

  close(): void {
    closeSync(this.#file);
  }

  /** In order of starting, with the number of processes that found no room. */
  contents(): { entries: LogEntry[]; lost: number } {
    const counters = this.#words(0, Entry.Bytes);
    const count = Math.min(counters[Counter.Processes], (this.#tableChunks * Chunk.Bytes) / Entry.Bytes - 1);
    const entries = Array.from({ length: count }, (_, index) =>
      this.#words((index + 1) * Entry.Bytes, Entry.Bytes),
    );
    // Chunks are looked for after the counts were read, so a process that still runs has them all.
    const chunksOf = entries.map((): number[] => []);
    const used = Math.min(this.#words(0, Entry.Bytes)[Counter.Chunks], this.#chunks);
    for (let chunk = this.#tableChunks; chunk < used; chunk++)
      chunksOf[this.#words(chunk * Chunk.Bytes, Event.Bytes)[Event.Address] - 1]?.push(chunk);
    return {
      entries: entries.map((words, index) => this.#entry(words, chunksOf[index])),
      lost: counters[Counter.Lost],
    };
  }

  #words(offset: number, bytes: number): Uint32Array {
    const words = new Uint32Array(bytes / Uint32Array.BYTES_PER_ELEMENT);
    readSync(this.#file, words, 0, bytes, offset);
    return words;
  }

  #entry(words: Uint32Array, chunks: readonly number[]): LogEntry {
    const textAt = (start: number, end: number): string =>
      Buffer.from(words.buffer).toString('utf8', start, end).split('\0')[0];
    const program = textAt(Entry.NameByte, Entry.PathByte) || 'unnamed';
    const calls = Math.min(words[Entry.Events], chunks.length * Chunk.Events);
    const stop = describeStop(words[Entry.Error]);
    const read = (): Trace => {
      const blocks = new AddressedBlocks();
      for (let done = 0; done < calls; done += Chunk.Events) {
        const offset = chunks[done / Chunk.Events] * Chunk.Bytes + Event.Bytes;
        replay(this.#words(offset, Math.min(Chunk.Events, calls - done) * Event.Bytes), blocks);
      }
      return blocks.finish(program, 'recorded', stop ? [stop] : []);
    };
    const functionsIn = (bits: number): string[] => FAMILY.filter((_, bit) => (bits >> bit) & 1);
    return {
      origin: words[Entry.Origin],
      pid: words[Entry.Pid],
      program,
      path: textAt(Entry.PathByte, Entry.SourceByte),
      calls,
      stop,
      read,
      mallocFile: textAt(Entry.FileByte, Entry.CountsByte),
      isAhead: words[Entry.IsAhead] !== 0,
      foreign: functionsIn(words[Entry.Foreign]),
      called: functionsIn(words[Entry.Called]),
      allocations: words[Entry.Requests] + words[Entry.Requests + 1] * 2 ** 32,
      cpuSeconds: new Float32Array(words.buffer)[Entry.CpuSeconds],
    };
  }
}

function replay(words: Uint32Array, blocks: AddressedBlocks): void {
  // The low 52 bits, which a double holds exactly. In an address, any above them are a tag.
  const field = (at: number): number => words[at] + (words[at + 1] & 0xfffff) * 2 ** 32;
  for (let at = 0; at < words.length; at += Event.Words) {
    const address = field(at + Event.Address);
    const size = field(at + Event.Size);
    const kind = words[at + Event.Kind];
    // An event makes at most three ops.
    if (blocks.builder.length + 3 > MAX_OPS) blocks.note(`A call past a trace's ${MAX_OPS} ops was left out`);
    else if (kind === Kind.Allocated) blocks.allocated(address, size, field(at + Event.Detail));
    else if (kind === Kind.Freed) blocks.freed(address);
    else if (kind === Kind.Resized) blocks.resized(field(at + Event.Detail), address, size);
  }
}
