// Reads the files that native/recorder.c writes. They last only as long as one recording.
import { closeSync, openSync, readdirSync, readSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { systemReason } from '@heapsmith/system/internal';
import { AddressedBlocks } from '../addressed-blocks.js';
import { MAX_OPS } from '../builder.js';
import type { Trace } from '../trace.js';

const enum Header {
  Events,
  Error,
  Pid,
  ProgramByte = 12,
  Bytes = 64,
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

const EVENTS_PER_READ = 8192;

/** One program, from the fork or exec that started it to the exit or exec that ended it. */
export interface RecordedProcess {
  readonly program: string;
  readonly pid: number;
  readonly calls: number;
  read(): Trace;
}

function withFile<T>(path: string, use: (file: number) => T): T {
  const file = openSync(path, 'r');
  try {
    return use(file);
  } finally {
    closeSync(file);
  }
}

function replay(file: number, events: number, blocks: AddressedBlocks): void {
  const words = new Uint32Array(EVENTS_PER_READ * Event.Words);
  // The low 52 bits, which a double holds exactly. In an address, any above them are a tag.
  const field = (at: number): number => words[at] + (words[at + 1] & 0xfffff) * 2 ** 32;
  for (let done = 0; done < events; done += EVENTS_PER_READ) {
    const wanted = Math.min(EVENTS_PER_READ, events - done) * Event.Bytes;
    const end = readSync(file, words, 0, wanted, Header.Bytes + done * Event.Bytes) / words.BYTES_PER_ELEMENT;
    // An event makes at most three ops.
    for (let at = 0; at < end && blocks.builder.length + 3 <= MAX_OPS; at += Event.Words) {
      const address = field(at + Event.Address);
      const size = field(at + Event.Size);
      const kind = words[at + Event.Kind];
      if (kind === Kind.Allocated) blocks.allocated(address, size, field(at + Event.Detail));
      else if (kind === Kind.Freed) blocks.freed(address);
      else if (kind === Kind.Resized) blocks.resized(field(at + Event.Detail), address, size);
    }
  }
}

function describeStop(errno: number): string[] {
  if (errno === 0) return [];
  const reason =
    errno === constants.errno.EOVERFLOW
      ? `a trace holds at most ${MAX_OPS} ops`
      : systemReason({ errno: -errno });
  return [`The recording stopped before the program did: ${reason}.`];
}

function openProcess(path: string): RecordedProcess {
  const header = new Uint32Array(Header.Bytes / Uint32Array.BYTES_PER_ELEMENT);
  withFile(path, (file) => readSync(file, header));
  const program = Buffer.from(header.buffer, Header.ProgramByte).toString().split('\0')[0] || 'unnamed';
  return {
    program,
    pid: header[Header.Pid],
    calls: header[Header.Events],
    read(): Trace {
      const blocks = new AddressedBlocks();
      withFile(path, (file) => replay(file, header[Header.Events], blocks));
      return blocks.finish(program, 'recorded', describeStop(header[Header.Error]));
    },
  };
}

/** In order of starting. */
export function recordedProcesses(folder: string): RecordedProcess[] {
  return readdirSync(folder)
    .filter((file) => file.endsWith('.events'))
    .sort()
    .map((file) => openProcess(join(folder, file)));
}
