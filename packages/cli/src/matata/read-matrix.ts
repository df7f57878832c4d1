import { constants } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { InputError } from '@heapsmith/heap-core';
import type { Matrix } from '@heapsmith/matata';
import { decodeText, explained } from '@heapsmith/system';
import { type CsvOptions, parseCsv } from './formats/csv.js';
import { isNpy, parseNpy } from './formats/npy.js';

const CHUNK_BYTES: number = 2 ** 20;
/** Room for the largest matrix in float64, and its header. */
const MAX_NPY_BYTES: number = 2 ** 31 + CHUNK_BYTES;

/** Files that people mistake for a table, by their first bytes in hexadecimal. */
const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^504b0304/, 'a zip archive, such as .xlsx, .ods or .npz. Save the matrix as CSV or .npy'],
  [/^d0cf11e0/, 'an Excel workbook. Save the sheet as CSV'],
  [/^(1f8b|28b52ffd)/, 'compressed. Unpack it first'],
];

async function readBytes(path: string, name: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === '-'
      ? process.stdin
      : createReadStream(path, { highWaterMark: CHUNK_BYTES })) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > (isNpy(chunks[0]) ? MAX_NPY_BYTES : constants.MAX_STRING_LENGTH)) {
        throw new InputError(`${name} is too large: the limit is 512 MiB of text, or 2 GiB as .npy.`);
      }
    }
  } catch (error) {
    throw explained(error, `read ${name}`);
  }
  return Buffer.concat(chunks);
}

/** Goes by the content, not the name. `-` is standard input. */
export async function readMatrix(
  path: string,
  options: CsvOptions,
): Promise<Matrix & { readonly firstLine?: number }> {
  const name = path === '-' ? 'standard input' : path;
  const bytes = await readBytes(path, name);
  if (isNpy(bytes)) {
    if (options.skipRows || options.skipCols) {
      throw new InputError(`${name} is a .npy file; --skip-rows and --skip-cols are for text. See --cols.`);
    }
    return parseNpy(bytes, name, options.columns);
  }
  const other = OTHER_FORMATS.find(([start]) => start.test(bytes.toString('hex', 0, 4)));
  if (other) throw new InputError(`${name} is ${other[1]}.`);
  const text = decodeText(bytes, name);
  if (text.includes('\0')) throw new InputError(`${name} is neither text nor a .npy file.`);
  return parseCsv(text, name, options);
}
