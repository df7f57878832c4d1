import stringWidth from 'string-width';
import { colors, formatNotes, printable } from './text.js';
import { outputWidth, wrapStrictly } from './wrap.js';

const GAP = '  ';
/** Longer text wraps before any column is dropped for its sake. */
const ROOMY_TEXT = 30;
/** Text is never squeezed below this. */
const TIGHT_TEXT = 12;

export interface Column {
  readonly title: string;
  /** Default: right, as suits numbers. Only left-aligned cells wrap. */
  readonly align?: 'left' | 'right';
  /** Lets a table that is too wide drop the column: the lowest first, and of equals the rightmost. */
  readonly priority?: number;
}

interface ColoredCell {
  readonly text: string;
  readonly color: (text: string) => string;
}

export type Cell = string | ColoredCell;

interface Placed extends Column {
  readonly index: number;
  readonly width: number;
}

function squeezed(columns: readonly Placed[], textWidth: number): Placed[] {
  return columns.map((column) =>
    column.align === 'left' ? { ...column, width: Math.min(column.width, textWidth) } : column,
  );
}

function totalWidth(columns: readonly Placed[]): number {
  return columns.reduce((sum, { width }) => sum + width + GAP.length, -GAP.length);
}

/** The columns that stay, with the widths that they get. */
function fitted(columns: readonly Placed[], limit: number): Placed[] {
  const droppable = columns
    .filter(({ priority }) => priority !== undefined)
    .sort((a, b) => Number(a.priority) - Number(b.priority) || b.index - a.index);
  let kept = columns;
  for (const next of droppable) {
    if (totalWidth(squeezed(kept, ROOMY_TEXT)) > limit) kept = kept.filter((column) => column !== next);
  }
  let textWidth = Math.min(limit, Math.max(...kept.map(({ width }) => width)));
  while (textWidth > TIGHT_TEXT && totalWidth(squeezed(kept, textWidth)) > limit) textWidth--;
  return squeezed(kept, textWidth);
}

function formatRow(row: readonly ColoredCell[], columns: readonly Placed[]): string[] {
  const cells = columns.map(({ index, width, align }) => {
    const { text, color } = row[index] ?? { text: '', color: String };
    return (stringWidth(text) > width ? wrapStrictly(text, width) : [text]).map((line) => {
      const padding = ' '.repeat(Math.max(0, width - stringWidth(line)));
      return align === 'left' ? color(line) + padding : padding + color(line);
    });
  });
  return Array.from({ length: Math.max(...cells.map(({ length }) => length)) }, (_, line) =>
    cells
      .map((cell, at) => cell[line] ?? ' '.repeat(columns[at].width))
      .join(GAP)
      .trimEnd(),
  );
}

/**
 * Aligned columns under a bold heading, within `limit`. To fit, it drops columns that have a priority, and says
 * so, and wraps long text. Cells are escaped, so they may hold users' text.
 */
export function formatTable(
  columns: readonly Column[],
  rows: readonly (readonly Cell[])[],
  limit: number = outputWidth(),
): string {
  const heading = columns.map(({ title }): Cell => ({ text: title, color: colors.bold }));
  const table = [heading, ...rows].map((row) =>
    row.map((cell) => {
      const { text, color } = typeof cell === 'string' ? { text: cell, color: String } : cell;
      return { text: printable(text), color };
    }),
  );
  const measured = columns.map((column, index) => {
    const width = table.reduce((most, row) => Math.max(most, stringWidth(row[index]?.text ?? '')), 0);
    return { ...column, index, width };
  });
  const kept = fitted(measured, limit);
  const dropped = columns
    .filter(({ title }, index) => title !== '' && !kept.some((column) => column.index === index))
    .map(({ title }) => title);
  return [
    ...table.flatMap((row) => formatRow(row, kept)),
    ...(dropped.length > 0
      ? [formatNotes([`Left out to fit ${limit} columns: ${dropped.join(', ')}.`], limit)]
      : []),
  ].join('\n');
}
