import { InputError } from '@heapsmith/heap-core';
import Papa from 'papaparse';
import { looksNumeric } from './cell.js';
import { type ColumnChoice, type ColumnRange, columnsIn, resolveColumns } from './columns.js';

/** Likeliest first where several occur: a file with semicolons has its commas inside the numbers. */
const DELIMITERS: readonly string[] = ['\t', ';', '|', ',', ' '];
const SAMPLE_LINES = 200;
/** Excel's first line that names the delimiter. */
const DELIMITER_HINT = /^"?sep=(.)"?$/i;
/** `# like this`. Without the space it may be data gone wrong, as `#N/A` and `####` are. */
const COMMENT = /^#( |$)/;

export interface RecordOptions {
  readonly delimiter?: string;
  readonly skipRows?: number;
  readonly skipCols?: number;
  /** In place of `skipCols`. */
  readonly columns?: readonly ColumnChoice[];
}

/** Returns true to stop reading. */
export type RecordVisitor = (cells: readonly string[], line: number) => boolean;

function detectDelimiter(text: string, skipRows: number): string {
  const lines = text.split('\n', skipRows + SAMPLE_LINES);
  const hint = DELIMITER_HINT.exec(lines[0].trim());
  if (hint) return hint[1];
  const unquoted = lines
    .slice(skipRows)
    .map((line) => line.replace(/"[^"]*"/g, (quoted) => (/\d/.test(quoted) ? '0' : '')).trim())
    .filter((line) => /\d/.test(line) && !COMMENT.test(line));
  // Titles and headings have their own punctuation, so lines without words decide, if there are any.
  const wordless = unquoted.filter((line) => !/\p{L}{2}/u.test(line));
  const sample = wordless.length > 0 ? wordless : unquoted;
  const splitsMost = (delimiter: string): boolean =>
    2 * sample.filter((line) => line.includes(delimiter)).length > sample.length;
  return DELIMITERS.find(splitsMost) ?? ',';
}

/** The rows of a delimited text, as trimmed cells with the line that they start on. */
export class Records {
  readonly delimiter: string;
  readonly #ranges: readonly ColumnRange[];
  readonly #text: string;
  readonly #name: string;
  readonly #skipRows: number;

  constructor(text: string, name: string, { delimiter, skipRows = 0, skipCols = 0, columns }: RecordOptions) {
    // DOS programs end a file with Ctrl-Z.
    this.#text = (text.endsWith('\x1a') ? text.slice(0, -1) : text).replace(/\r\n?/g, '\n');
    this.#name = name;
    this.#skipRows = skipRows;
    this.delimiter = delimiter ?? detectDelimiter(this.#text, skipRows);
    this.#ranges = columns ? this.#resolve(columns) : [{ first: skipCols, end: Number.POSITIVE_INFINITY }];
  }

  /** The column of the file, from 0, that the cell at `index` comes from. */
  columnOf(index: number): number {
    let rest = index;
    for (const { first, end } of this.#ranges) {
      if (rest < end - first) return first + rest;
      rest -= end - first;
    }
    throw new RangeError(`No cell has the index ${index}.`);
  }

  /** Visits the chosen cells. Passes over comments and empty rows. */
  scan(visit: RecordVisitor): void {
    let [width, columns]: [number, number[]] = [0, []];
    this.#scanWhole(this.#skipRows, (row, line) => {
      if (row.length !== width) [width, columns] = [row.length, columnsIn(this.#ranges, row.length)];
      const cells = columns.map((column) => row[column] ?? '');
      return cells.some(Boolean) && visit(cells, line);
    });
  }

  /** Looks for headings in the first rows, skipped ones included. The wordiest come first, before any title. */
  #resolve(choices: readonly ColumnChoice[]): ColumnRange[] {
    const headings: (readonly string[])[] = [];
    this.#scanWhole(0, (row) => headings.push(row) === SAMPLE_LINES);
    const words = (row: readonly string[]): number =>
      row.filter((cell) => cell && !looksNumeric(cell)).length;
    headings.sort((a, b) => words(b) - words(a));
    const width = headings.reduce((most, row) => Math.max(most, row.length), 0);
    return width === 0 ? [] : resolveColumns(choices, { name: this.#name, width, headings });
  }

  #scanWhole(skipRows: number, visit: RecordVisitor): void {
    let nextLine = 1;
    Papa.parse<string[]>(this.#text, {
      delimiter: this.delimiter,
      newline: '\n',
      step: ({ data, errors }: Papa.ParseStepResult<string[]>, parser: Papa.Parser): void => {
        const line = nextLine++;
        for (const cell of data) if (cell.includes('\n')) nextLine += cell.split('\n').length - 1;
        if (errors.length > 0)
          throw new InputError(`${this.#name}, line ${line}: a quote is not closed properly.`);
        if (line <= skipRows || COMMENT.test(data.slice(0, 2).join(this.delimiter))) return;
        const trimmed = data.map((cell) => cell.trim());
        // Spaces line columns up, so several in a row are one delimiter.
        const cells = this.delimiter === ' ' ? trimmed.filter(Boolean) : trimmed;
        if (cells.some(Boolean) && visit(cells, line)) parser.abort();
      },
    });
  }
}
