import stringWidth from 'string-width';
import { colors, printable } from './text.js';

export interface Column {
  readonly title: string;
  /** Default: right, as suits numbers. */
  readonly align?: 'left' | 'right';
}

export type Cell = string | { readonly text: string; readonly color: (text: string) => string };

/** Aligned columns under a bold heading. Cells are escaped, so they may hold users' text. */
export function formatTable(columns: readonly Column[], rows: readonly (readonly Cell[])[]): string {
  const heading = columns.map(({ title }): Cell => ({ text: title, color: colors.bold }));
  const lines = [heading, ...rows].map((row) =>
    row.map((cell) => {
      const { text, color } = typeof cell === 'string' ? { text: cell, color: String } : cell;
      return { shown: color(printable(text)), width: stringWidth(printable(text)) };
    }),
  );
  const widths = columns.map((_, index) =>
    lines.reduce((most, line) => Math.max(most, line[index]?.width ?? 0), 0),
  );
  return lines
    .map((line) =>
      line
        .map(({ shown, width }, index) => {
          const padding = ' '.repeat(widths[index] - width);
          return columns[index].align === 'left' ? shown + padding : padding + shown;
        })
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}
