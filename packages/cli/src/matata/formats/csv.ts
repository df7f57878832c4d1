import { InputError } from '@heapsmith/heap-core';
import type { Matrix } from '@heapsmith/matata';
import { type DecimalMark, looksNumeric, parseCell } from './cell.js';
import { formatColumns } from './columns.js';
import { checkFileShape, narrowToFloat32 } from './limits.js';
import { type RecordOptions, Records } from './records.js';

export interface CsvOptions extends RecordOptions {
  readonly decimal?: DecimalMark;
}

export interface Table extends Matrix {
  /** The line of the first row of numbers. */
  readonly firstLine: number;
}

/** Where the numbers are: the first row that has any, and the columns that it fills. */
interface Layout {
  readonly firstLine: number;
  readonly filled: readonly boolean[];
  /** Those of them that hold numbers, and not labels. */
  readonly numeric: readonly boolean[];
}

function quoted(cell: string): string {
  return JSON.stringify(cell.length > 40 ? `${cell.slice(0, 40)}…` : cell);
}

function placeOf(records: Records, line: number, col: number): string {
  return `line ${line}, column ${records.columnOf(col) + 1}`;
}

/** A sentence on how to do without the column `col` and any labels, unless no numbers would be left. */
function columnAdvice(records: Records, { numeric }: Layout, col: number): string {
  const kept = [...numeric.keys()].filter((other) => other !== col && numeric[other]);
  const list = formatColumns(kept.map((other) => records.columnOf(other)));
  return list && ` To leave out the column, pass --cols ${list}.`;
}

function findLayout(records: Records, name: string, { columns }: CsvOptions): Layout {
  let heading: readonly string[] = [];
  let layout: Layout | undefined;
  records.scan((cells, line) => {
    if (cells.some(looksNumeric))
      layout = { firstLine: line, filled: cells.map(Boolean), numeric: cells.map(looksNumeric) };
    else heading = cells;
    return layout !== undefined;
  });
  if (!layout) throw new InputError(`${name} has no rows of numbers.`);
  const { filled, firstLine } = layout;
  // A title covers one column; a row of headings covers them all.
  if (!filled.every((isFilled, col) => col === 0 || !isFilled || heading[col])) return layout;
  const bare = heading.findIndex((title, col) => title !== '' && !filled[col]);
  if (bare >= 0) {
    const fault = `a number is missing under ${quoted(heading[bare])}.${columnAdvice(records, layout, bare)}`;
    throw new InputError(`${name}, ${placeOf(records, firstLine, bare)}: ${fault}`);
  }
  // pandas and R write their row numbers under an empty heading.
  if (!columns && filled[0] && heading[0] === '') {
    throw new InputError(
      `${name}, line ${firstLine}: only the first column has no heading, so it may number the rows. ` +
        `Pass --skip-cols ${records.columnOf(1)} to leave it out, or --skip-rows ${firstLine - 1} to keep it.`,
    );
  }
  return layout;
}

/** The first number that reads only one way decides for the whole file. */
function findDecimalMark(records: Records, { firstLine }: Layout, name: string): DecimalMark {
  let mark: DecimalMark | undefined;
  let doubt: string | undefined;
  records.scan((cells, line) => {
    for (const cell of line < firstLine ? [] : cells) {
      if (!/[.,．，]/.test(cell)) continue;
      const [withPoint, withComma] = [parseCell(cell, '.'), parseCell(cell, ',')];
      if (withPoint === withComma) continue;
      if (withPoint === undefined || withComma === undefined) {
        mark = withPoint === undefined ? ',' : '.';
        return true;
      }
      // 1.234 is a fraction, except among the semicolons of the countries where it is not.
      if (/[,，]/.test(cell) || records.delimiter === ';') {
        doubt ??= `line ${line}: ${quoted(cell)} is ${withPoint} with --decimal point and ${withComma} with --decimal comma`;
      }
    }
    return false;
  });
  if (!mark && doubt) throw new InputError(`${name}, ${doubt}. Pass one of them.`);
  return mark ?? '.';
}

function faultIn(cell: string, isExpected: boolean, mark: DecimalMark, { firstLine }: Layout): string {
  if (!isExpected) return `there is ${quoted(cell)} here, but nothing in this column on line ${firstLine}.`;
  if (cell === '') return `a number is missing; line ${firstLine} has one in this column.`;
  if (parseCell(cell, mark) !== undefined) return `${quoted(cell)} is too large.`;
  if (parseCell(cell, mark === '.' ? ',' : '.') !== undefined) {
    return `${quoted(cell)} is not a number where the decimal mark is "${mark}". See --decimal.`;
  }
  return `${quoted(cell)} is not a finite number.`;
}

/** For a cell that is no number at all. */
function adviceFor(records: Records, layout: Layout, line: number, col: number): string {
  const heading =
    line === layout.firstLine && !layout.numeric[col]
      ? ` If this line is a heading, pass --skip-rows ${line}.`
      : '';
  return columnAdvice(records, layout, col) + heading;
}

/** Reads CSV, TSV and their kin. Rows without a number that come before the first with one are headings. */
export function parseCsv(text: string, name: string, options: CsvOptions = {}): Table {
  const records = new Records(text, name, options);
  const layout = findLayout(records, name, options);
  const mark = options.decimal ?? findDecimalMark(records, layout, name);
  const cols = layout.filled.filter(Boolean).length;
  let values = new Float64Array(cols);
  let count = 0;

  records.scan((cells, line) => {
    if (line < layout.firstLine) return false;
    checkFileShape({ rows: count / cols + 1, cols }, name);
    if (count === values.length) {
      const full = values;
      values = new Float64Array(2 * count);
      values.set(full);
    }
    for (let col = 0; col < Math.max(cells.length, layout.filled.length); col++) {
      const [cell = '', isExpected = false] = [cells[col], layout.filled[col]];
      if (cell === '' && !isExpected) continue;
      const value = (isExpected ? parseCell(cell, mark) : undefined) ?? Number.NaN;
      if (!Number.isFinite(value)) {
        const advice =
          (parseCell(cell, '.') ?? parseCell(cell, ',')) !== undefined
            ? ''
            : adviceFor(records, layout, line, col);
        throw new InputError(
          `${name}, ${placeOf(records, line, col)}: ${faultIn(cell, isExpected, mark, layout)}${advice}`,
        );
      }
      values[count++] = value;
    }
    return false;
  });
  return {
    rows: count / cols,
    cols,
    data: narrowToFloat32(values.subarray(0, count)),
    firstLine: layout.firstLine,
  };
}
