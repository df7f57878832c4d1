import { closeSync, openSync, readSync } from 'node:fs';

const enum Elf {
  Magic = 0x7f454c46,
  ClassByte = 4,
  Class64 = 2,
  HeaderBytes = 64,
  /** The type of the program header that names the dynamic loader. */
  Interpreter = 3,
  /** The type of the section that holds the symbols which the loader sees. */
  DynamicSymbols = 11,
  MostTableBytes = 1 << 26,
}

/** Where the fields are, in bytes. Only the low half of a 64-bit one is read. */
const LAYOUTS = {
  wide: {
    segments: { at: 32, size: 54, count: 56 },
    sections: { at: 40, size: 58, count: 60 },
    section: { at: 24, bytes: 32, link: 40 },
    symbol: { bytes: 24, section: 6 },
  },
  narrow: {
    segments: { at: 28, size: 42, count: 44 },
    sections: { at: 32, size: 46, count: 48 },
    section: { at: 16, bytes: 20, link: 24 },
    symbol: { bytes: 16, section: 14 },
  },
} as const;

export interface ElfProgram {
  readonly is64Bit: boolean;
  readonly hasLoader: boolean;
  /** The symbols and libraries that it names to the loader. */
  readonly names: readonly string[];
  readonly definesMalloc: boolean;
}

function rowsOf(table: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.floor(table.length / size) }, (_, row) => table.subarray(row * size));
}

function parse(read: (at: number, bytes: number) => Buffer): ElfProgram | undefined {
  const header = read(0, Elf.HeaderBytes);
  if (header.readUInt32BE(0) !== Elf.Magic) return undefined;
  const is64Bit = header[Elf.ClassByte] === Elf.Class64;
  const { segments, sections, section, symbol } = is64Bit ? LAYOUTS.wide : LAYOUTS.narrow;
  const [segmentRows, sectionRows] = [segments, sections].map(({ at, size, count }) => {
    const rowBytes = header.readUInt16LE(size);
    return rowsOf(read(header.readUInt32LE(at), rowBytes * header.readUInt16LE(count)), rowBytes || 1);
  });
  const contentOf = (row?: Buffer): Buffer =>
    row ? read(row.readUInt32LE(section.at), row.readUInt32LE(section.bytes)) : Buffer.alloc(0);
  const symbols = sectionRows.find((row) => row.readUInt32LE(4) === Elf.DynamicSymbols);
  const strings = contentOf(symbols && sectionRows[symbols.readUInt32LE(section.link)]).toString('latin1');
  return {
    is64Bit,
    hasLoader: segmentRows.some((row) => row.readUInt32LE(0) === Elf.Interpreter),
    names: strings.split('\0'),
    definesMalloc: rowsOf(contentOf(symbols), symbol.bytes).some(
      (row) => row.readUInt16LE(symbol.section) !== 0 && strings.startsWith('malloc\0', row.readUInt32LE(0)),
    ),
  };
}

/** Undefined for a script, or for a file that is unreadable or unusual. */
export function readElf(path: string): ElfProgram | undefined {
  let file: number | undefined;
  try {
    const opened = openSync(path, 'r');
    file = opened;
    return parse((at, bytes) => {
      const buffer = Buffer.alloc(Math.min(bytes, Elf.MostTableBytes));
      return buffer.subarray(0, readSync(opened, buffer, 0, buffer.length, at));
    });
  } catch {
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
