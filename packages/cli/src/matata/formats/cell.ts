// Numbers as spreadsheets show them: 1,234.5  1.234,5  1 234,5  −2  (2)  2-  $2  2 €  50%  1E-3.

export type DecimalMark = '.' | ',';

const PLAIN = /^[+-]?\d+(\.\d*)?(e[+-]?\d+)?$/i;
const SPELLINGS: Readonly<Record<DecimalMark, RegExp>> = {
  '.': /^(?=\.?\d)(\d*|[1-9]\d{0,2}([,\s'’])(?:\d{2,3}\2)*\d{3})(?:\.(\d*))?([eE][+-]?\d+)?$/,
  ',': /^(?=,?\d)(\d*|[1-9]\d{0,2}([.\s'’])(?:\d{2,3}\2)*\d{3})(?:,(\d*))?([eE][+-]?\d+)?$/,
};
/** No spreadsheet dresses up a number to this length. */
const LONGEST_DRESSED = 400;
/** What programs write in place of a number that they do not have. */
const FAILED_NUMBER = /^([+-]?(nan|inf|infinity|∞)|n\/?a|null|#[a-z/0]+[!?]|#n\/a)$/i;

/** The value of a trimmed cell, or undefined if it is not a number with that decimal mark. */
export function parseCell(cell: string, mark: DecimalMark): number | undefined {
  if (mark === '.' && PLAIN.test(cell)) return Number(cell);
  if (cell.length > LONGEST_DRESSED) return undefined;
  const bare = cell
    .replace(/[！-～]/g, (fullWidth) => fullWidth.normalize('NFKC'))
    .replace(/^="(.*)"$|^'(.*)$/, '$1$2')
    .replace(/[−–]/g, '-')
    .replace(/\s?\p{Sc}\s?/u, '')
    .replace(/^\((.*)\)$|^(.*)-$/, '-$1$2');
  const [, sign, digits, percent] = /^([+-]?)(.*?)(\s?%)?$/s.exec(bare) ?? [];
  const match = SPELLINGS[mark].exec(digits);
  if (!match) return undefined;
  const [, whole, , fraction = '', exponent = ''] = match;
  return Number(`${sign}${whole.replace(/\D/g, '')}.${fraction}${exponent}`) / (percent ? 100 : 1);
}

/** Whether a cell belongs to a row of data, even a faulty one, and not to a heading. */
export function looksNumeric(cell: string): boolean {
  return parseCell(cell, '.') !== undefined || parseCell(cell, ',') !== undefined || FAILED_NUMBER.test(cell);
}
