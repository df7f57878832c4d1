import { InputError } from '@heapsmith/heap-core';
import Papa from 'papaparse';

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
  /** Columns left out before the first cell. */
  readonly skipCols: number;
  readonly #text: string;
  readonly #name: string;
  readonly #skipRows: number;

  constructor(text: string, name: string, { delimiter, skipRows = 0, skipCols = 0 }: RecordOptions) {
    // DOS programs end a file with Ctrl-Z.
    this.#text = (text.endsWith('\x1a') ? text.slice(0, -1) : text).replace(/\r\n?/g, '\n');
    this.#name = name;
    this.#skipRows = skipRows;
    this.skipCols = skipCols;
    this.delimiter = delimiter ?? detectDelimiter(this.#text, skipRows);
  }

  /** Passes over comments and empty rows. */
  scan(visit: RecordVisitor): void {
    let nextLine = 1;
    Papa.parse<string[]>(this.#text, {
      delimiter: this.delimiter,
      newline: '\n',
      step: ({ data, errors }: Papa.ParseStepResult<string[]>, parser: Papa.Parser): void => {
        const line = nextLine++;
        for (const cell of data) if (cell.includes('\n')) nextLine += cell.split('\n').length - 1;
        if (errors.length > 0)
          throw new InputError(`${this.#name}, line ${line}: a quote is not closed properly.`);
        if (line <= this.#skipRows || COMMENT.test(data.slice(0, 2).join(this.delimiter))) return;
        const trimmed = data.map((cell) => cell.trim());
        // Spaces line columns up, so several in a row are one delimiter.
        const cells = (this.delimiter === ' ' ? trimmed.filter(Boolean) : trimmed).slice(this.skipCols);
        if (cells.some(Boolean) && visit(cells, line)) parser.abort();
      },
    });
  }
}
