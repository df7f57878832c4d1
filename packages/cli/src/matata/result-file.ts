import { stat } from 'node:fs/promises';
import { readHead } from '@heapsmith/system';
import type { FileKind } from '../output/destination.js';
import { isNpy, npyChunks } from './formats/npy.js';
import { delimitedChunks } from './formats/text-rows.js';

/** A longer file is judged by the rows in this much of it: twenty of the widest result. */
const HEAD_BYTES: number = 4 << 20;

/** The whole rows in `head`, if it is spelled exactly as `run` would write them. */
function npyRows(head: Buffer): Float32Array[] {
  const cols = Number(/'shape': \((\d+),/.exec(head.toString('latin1', 0, 128))?.[1]);
  const [header] = npyChunks({ rows: cols, cols, data: new Float32Array() });
  if (!head.subarray(0, header.length).equals(header)) return [];
  const { buffer } = Uint8Array.from(head.subarray(header.length));
  const rowBytes = cols * Float32Array.BYTES_PER_ELEMENT;
  const length = Math.floor(buffer.byteLength / rowBytes);
  return Array.from({ length }, (_, row) => new Float32Array(buffer, row * rowBytes, cols));
}

/** As `npyRows`. */
function textRows(head: Buffer, isWhole: boolean): Float32Array[] {
  const lines = head.toString('latin1').split('\n');
  if (lines.pop() !== '' && isWhole) return [];
  const delimiter = lines[0].includes('\t') ? '\t' : ',';
  // A tall table of the user's own has very many lines in its head.
  if (lines.length > lines[0].split(delimiter).length) return [];
  const rows = lines.map((line) => Float32Array.from(line.split(delimiter), Number));
  const isOurs = (data: Float32Array, row: number): boolean =>
    [...delimitedChunks({ rows: 1, cols: data.length, data }, delimiter)].join('') === `${lines[row]}\n`;
  return rows.every(isOurs) ? rows : [];
}

/** A table of the user's own is in the same formats, so a result is known by its entries. */
export const resultFile: FileKind = {
  noun: 'a result of matata run',
  async matches(path: string): Promise<boolean> {
    const head = readHead(path, HEAD_BYTES);
    const isWhole = (await stat(path)).size <= HEAD_BYTES;
    const rows = isNpy(head) ? npyRows(head) : textRows(head, isWhole);
    const cols = rows[0]?.length ?? 0;
    const isSymmetric = rows.every(
      (row, i) =>
        row.length === cols &&
        row.every((entry, j) => Math.abs(entry) <= 1 && entry === (rows[j]?.[i] ?? entry)),
    );
    if (!isSymmetric || cols === 0 || rows.length > cols) return false;
    if (!isWhole) return true;
    return (
      rows.length === cols && (rows.some((row, i) => row[i] === 1) || rows.every((row) => !row.some(Boolean)))
    );
  },
};
