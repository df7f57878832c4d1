// NumPy's array file: a magic string, a version, the header's length, a Python dictionary, the entries.
import { InputError } from '@heapsmith/heap-core';
import type { Matrix } from '@heapsmith/matata';
import type { Shape } from '../sampling.js';
import { type ColumnChoice, columnsIn, resolveColumns } from './columns.js';
import { checkFileShape, narrowToFloat32 } from './limits.js';

const MAGIC: Buffer = Buffer.from('\x93NUMPY', 'latin1');
/** Where the header's length is, after the magic string and the two bytes of the version. */
const LENGTH_AT: number = MAGIC.length + 2;
const HEADER_ALIGNMENT = 64;
const MAX_HEADER_BYTES = 65_535;

type ReadEntry = (view: DataView, offset: number, littleEndian: boolean) => number;

function halfToNumber(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction === 0 ? sign * Number.POSITIVE_INFINITY : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

/** By NumPy's type code: a kind and a size in bytes. */
const READERS: Readonly<Record<string, ReadEntry>> = {
  f2: (view, at, little) => halfToNumber(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
  i1: (view, at) => view.getInt8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u1: (view, at) => view.getUint8(at),
  u2: (view, at, little) => view.getUint16(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  b1: (view, at) => view.getUint8(at),
};

interface Header extends Shape {
  readonly read: ReadEntry;
  readonly entryBytes: number;
  readonly littleEndian: boolean;
  readonly columnMajor: boolean;
  readonly dataStart: number;
}

export function isNpy(bytes: Buffer): boolean {
  return bytes.subarray(0, MAGIC.length).equals(MAGIC);
}

function parseHeader(bytes: Buffer, name: string): Header {
  const refuse = (cause: string): InputError => new InputError(`${name}: ${cause}.`);
  if (bytes.length < LENGTH_AT + 4) throw refuse('the .npy header is cut short');
  const version = bytes[MAGIC.length];
  if (version < 1 || version > 3)
    throw refuse(`this is .npy version ${version}; versions 1 to 3 can be read`);
  const lengthBytes = version === 1 ? 2 : 4;
  const length = bytes.readUIntLE(LENGTH_AT, lengthBytes);
  const dataStart = LENGTH_AT + lengthBytes + length;
  if (dataStart > bytes.length) throw refuse('the .npy header is cut short');

  const text = bytes.toString('latin1', dataStart - length, dataStart).slice(0, MAX_HEADER_BYTES);
  const field = (key: string, value: RegExp): string => {
    const found = new RegExp(`['"]${key}['"]\\s*:\\s*${value.source}`).exec(text)?.[1];
    if (found === undefined) throw refuse(`the .npy header has no valid "${key}"`);
    return found;
  };
  const type = field('descr', /['"]?([^'"]{1,20})/);
  const [, order, code = ''] = /^([<>|=]?)([a-z]\d+)$/.exec(type) ?? [];
  if (!(code in READERS)) throw refuse(`its entries have type "${type}"; save them as floats or integers`);
  const dimensions = (field('shape', /\(([\d\s,L]*)\)/).match(/\d+/g) ?? []).map(Number);
  if (dimensions.length < 1 || dimensions.length > 2) {
    throw refuse(`the array has ${dimensions.length} dimensions; a matrix has 2, or 1 for a column`);
  }
  return {
    rows: dimensions[0],
    cols: dimensions[1] ?? 1,
    read: READERS[code],
    entryBytes: Number(code.slice(1)),
    littleEndian: order !== '>',
    columnMajor: field('fortran_order', /(True|False)/) === 'True',
    dataStart,
  };
}

export function parseNpy(bytes: Buffer, name: string, choices?: readonly ColumnChoice[]): Matrix {
  const { rows, cols, read, entryBytes, littleEndian, columnMajor, dataStart } = parseHeader(bytes, name);
  checkFileShape({ rows, cols }, name);
  const [needed, present] = [rows * cols * entryBytes, bytes.length - dataStart];
  if (needed !== present) {
    throw new InputError(
      `${name}: a ${rows}×${cols} array takes ${needed} bytes, but ${present} follow the header.`,
    );
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset + dataStart, present);
  const ranges = resolveColumns(choices ?? [{ first: 0, end: cols }], { name, width: cols, headings: [] });
  const columns = columnsIn(ranges, cols);
  const values = new Float64Array(rows * columns.length);
  for (let row = 0; row < rows; row++) {
    for (let index = 0; index < columns.length; index++) {
      const col = columns[index];
      const value = read(
        view,
        (columnMajor ? col * rows + row : row * cols + col) * entryBytes,
        littleEndian,
      );
      if (!Number.isFinite(value)) {
        throw new InputError(`${name}: entry [${row}, ${col}] is ${value}; every entry must be finite.`);
      }
      values[row * columns.length + index] = value;
    }
  }
  return { rows, cols: columns.length, data: narrowToFloat32(values) };
}

/** Version 1, little-endian float32. */
export function* npyChunks({ rows, cols, data }: Matrix): Generator<Uint8Array> {
  const dictionary = `{'descr': '<f4', 'fortran_order': False, 'shape': (${rows}, ${cols}), }`;
  const start = LENGTH_AT + 2;
  const length = Math.ceil((start + dictionary.length + 1) / HEADER_ALIGNMENT) * HEADER_ALIGNMENT - start;
  yield Buffer.concat([
    MAGIC,
    Uint8Array.of(1, 0, length, 0),
    Buffer.from(`${dictionary.padEnd(length - 1)}\n`),
  ]);
  yield new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
}
