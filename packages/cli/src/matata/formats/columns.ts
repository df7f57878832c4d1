import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';

/** The columns from `first` up to `end`, counted from 0. An `end` of Infinity is the end of each row. */
export interface ColumnRange {
  readonly first: number;
  readonly end: number;
}

/** A range, or a column's heading. */
export type ColumnChoice = ColumnRange | string;

/** Reads the value of --cols, such as `1-4,7,weight,9-`. */
export function parseColumns(list: string): ColumnChoice[] {
  return list.split(',').map((untrimmed, index, all): ColumnChoice => {
    const item = untrimmed.trim();
    const match = /^(\d+)(?:(-|\.\.)(\d*))?$/.exec(item);
    if (!match && !/^-?\d*$/.test(item)) return item;
    const [, from = 0, dash, to] = match ?? [];
    const [first, end] = [Number(from) - 1, dash && !to ? Number.POSITIVE_INFINITY : Number(to ?? from)];
    if (first < 0 || end <= first) {
      throw new InputError(`--cols takes headings, and numbers from 1 such as 1-4,7; not "${item}".`);
    }
    if (dash && !to && index < all.length - 1) throw new InputError(`In --cols, "${item}" must come last.`);
    return { first, end };
  });
}

/** The value of --cols that chooses `columns`. */
export function formatColumns(columns: readonly number[]): string {
  const runs: number[][] = [];
  for (const [index, column] of columns.entries()) {
    if (columns[index - 1] === column - 1) runs[runs.length - 1][1] = column + 1;
    else runs.push([column + 1]);
  }
  return runs.map((run) => run.join('-')).join(',');
}

/** What a file offers to choose from. */
export interface ColumnSource {
  readonly name: string;
  readonly width: number;
  /** Rows that may hold headings, the likeliest first. */
  readonly headings: readonly (readonly string[])[];
}

/** Case matters only among headings that differ in nothing else. */
function findHeading(heading: string, { name, headings }: ColumnSource): ColumnRange {
  const folded = (text: string): string => text.normalize().toLowerCase();
  for (const row of headings) {
    const alike = [...row.keys()].filter((column) => folded(row[column]) === folded(heading));
    const found = row.includes(heading) ? alike.filter((column) => row[column] === heading) : alike;
    if (found.length === 1) return { first: found[0], end: found[0] + 1 };
    if (found.length > 1)
      throw new InputError(`${name} has several columns headed "${heading}". Give --cols their numbers.`);
  }
  const hint = didYouMean(heading, headings[0] ?? []);
  throw new InputError(`${name} has no column headed "${heading}".${hint} --cols also takes numbers.`);
}

/** Checks `choices` against a file, and looks up the headings among them. */
export function resolveColumns(choices: readonly ColumnChoice[], source: ColumnSource): ColumnRange[] {
  const { name, width } = source;
  const ranges = choices.map((choice) => (typeof choice === 'string' ? findHeading(choice, source) : choice));
  for (const [index, { first, end }] of ranges.entries()) {
    const last = Number.isFinite(end) ? end : first + 1;
    if (last > width) throw new InputError(`${name} has no column ${last}; its last is ${width}.`);
    const twin = ranges.slice(0, index).find((other) => other.first < end && first < other.end);
    if (twin) throw new InputError(`--cols chooses column ${Math.max(first, twin.first) + 1} twice.`);
  }
  return ranges;
}

/** The columns that `ranges` choose from a row of `width` cells, in the order given. */
export function columnsIn(ranges: readonly ColumnRange[], width: number): number[] {
  return ranges.flatMap(({ first, end }) =>
    Array.from({ length: (Number.isFinite(end) ? end : width) - first }, (_, index) => first + index),
  );
}
