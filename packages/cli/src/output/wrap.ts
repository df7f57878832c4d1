import stringWidth from 'string-width';

const DEFAULT_WIDTH = 80;

/** The terminal's columns. For a pipe or a file, those in COLUMNS, or else 80. */
export function outputWidth(): number {
  return process.stdout.columns || Math.max(0, Math.floor(Number(process.env.COLUMNS))) || DEFAULT_WIDTH;
}

/** Joins `pieces` into lines, each as full as `width` allows. A line's trailing spaces are dropped. */
function fill(pieces: readonly string[], width: number, indent: string): string[] {
  const lines = [''];
  for (const piece of pieces) {
    const line = lines[lines.length - 1];
    if (line.trim() !== '' && stringWidth((line + piece).trimEnd()) > width) lines.push(indent + piece);
    else lines[lines.length - 1] += piece;
  }
  return lines.map((line) => line.trimEnd());
}

function wordsOf(text: string): string[] {
  return text.split(/(?<= )(?! )/);
}

/** Breaks each line at spaces, keeping its indent. A word that is too long stays whole, since it may be a path. */
export function wrap(text: string, width: number = outputWidth()): string {
  return text
    .split('\n')
    .flatMap((line) => fill(wordsOf(line), width, line.slice(0, line.search(/[^ ]|$/))))
    .join('\n');
}

/** Lines that never pass `width`. A word that is too long breaks after punctuation, or failing that anywhere. */
export function wrapStrictly(text: string, width: number): string[] {
  const splitIfLong = (split: (piece: string) => string[]) => (piece: string) =>
    stringWidth(piece.trimEnd()) > width ? split(piece) : piece;
  const pieces = wordsOf(text)
    .flatMap(splitIfLong((word) => word.split(/(?<=[/,:_-])/)))
    .flatMap(splitIfLong((part) => Array.from(new Intl.Segmenter().segment(part), ({ segment }) => segment)));
  return fill(pieces, width, '');
}
