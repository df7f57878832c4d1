// The numbers in a C file that can be changed: macros, const variables and enumerators.
import { float, int, type Params, type Space } from '@heapsmith/heap-core';
import { type Constant, evaluate } from './arithmetic.js';
import type { ActiveLine, UserFile } from './preprocess.js';

/** One place where a constant gets its value. `start` and `end` are offsets into the file's text. */
export interface Site extends Constant {
  readonly name: string;
  readonly file: string;
  readonly line: number;
  readonly start: number;
  readonly end: number;
}

const COMMENTS = /\/\*[\s\S]*?\*\/|\/\/.*/g;
/** Each matches from the start of a line: the name, and the value up to the end of the match. */
const MACRO = /[ \t]*#[ \t]*define[ \t]+(\w+)[ \t]+((?:.*\\\r?\n)*.*\S)/y;
const VARIABLE =
  /[ \t]*(?:static\s+)?(?:\w+[ \t]+)*const[ \t]+(?:\w+[ \t]+)*(\w+)\s*=\s*([^;{}]*[^;{}\s])(?=\s*;)/y;
const ENUMERATION = /\benum\b[\w\s]*\{[^}]*\}/g;
const ENUMERATOR = /(\w+)\s*=\s*([^,}]*[^,}\s])/g;

function assignmentsIn({ name: file, text }: UserFile): Omit<Site, keyof Constant>[] {
  const code = text.replace(COMMENTS, (comment) => comment.replace(/[^\n]/g, ' '));
  const lineStarts = [0, ...Array.from(code.matchAll(/\n/g), ({ index }) => index + 1)];
  const siteOf = (
    { 0: all, 1: name, 2: value, index }: RegExpExecArray,
    offset: number = 0,
  ): Omit<Site, keyof Constant> => {
    const line = lineStarts.findLastIndex((start) => start <= offset + index) + 1;
    const end = offset + index + all.length;
    return { name, file, line, start: end - value.length, end };
  };
  const matchesAt = (pattern: RegExp, start: number): RegExpExecArray[] => {
    pattern.lastIndex = start;
    const match = pattern.exec(code);
    return match ? [match] : [];
  };
  return [
    ...lineStarts
      .flatMap((start) => [...matchesAt(MACRO, start), ...matchesAt(VARIABLE, start)])
      .map((match) => siteOf(match)),
    ...[...code.matchAll(ENUMERATION)].flatMap(({ 0: body, index }) =>
      Array.from(body.matchAll(ENUMERATOR), (match) => siteOf(match, index)),
    ),
  ];
}

/** Those on lines that the preprocessor kept, whose values are plain arithmetic or whose name is `wanted`. */
export function findSites(
  files: readonly UserFile[],
  isActive: (line: ActiveLine) => boolean,
  wanted?: string,
): Site[] {
  const found = files.flatMap((file) =>
    assignmentsIn(file)
      .filter(isActive)
      .map((site) => ({
        ...site,
        text: file.text
          .slice(site.start, site.end)
          .replace(COMMENTS, '')
          .replace(/\\\r?\n/g, ''),
      })),
  );
  const constantOf = (text: string, outer: readonly string[]): Constant | undefined =>
    evaluate(text, (name) => {
      const inner = !outer.includes(name) && found.find((site) => site.name === name);
      return inner ? constantOf(inner.text, [...outer, name]) : undefined;
    });
  return found.flatMap(({ text, ...site }) => {
    const constant = constantOf(text, [site.name]) ?? (site.name === wanted && { value: 0, isReal: false });
    return constant ? [{ ...site, ...constant }] : [];
  });
}

/** Nothing says what range a constant may have, so none is searched unless the user gives one. */
export function spaceOf(sites: readonly Site[]): Space {
  const most = Number.MAX_SAFE_INTEGER;
  return Object.fromEntries(
    sites.map(({ name, value, isReal, file, line }) => {
      const options = { default: value, description: `${file}:${line}`, tunable: false };
      return [
        name,
        isReal
          ? float(-most, most, options)
          : int(value < 0 ? -(2 ** 31) : 0, value < 0 ? 2 ** 31 : most, options),
      ];
    }),
  );
}

/** The sites that `params` give another value. One that is left alone still follows those that it is made of. */
export function changedSites(sites: readonly Site[], params: Params): Site[] {
  return sites.filter(({ name, value }) => (params[name] ?? value) !== value);
}

function literalFor({ isReal }: Site, old: string, value: number): string {
  // The type decides how shifts and masks behave.
  const suffix = isReal
    ? Number.isInteger(value)
      ? '.0'
      : ''
    : (/\d(u?ll?|l{0,2}u)\b/i.exec(old)?.[1] ?? '');
  const literal = `${/\(\s*\w+_t\s*\)/.exec(old)?.[0] ?? ''}${value}${suffix}`;
  return /^[\w.]+$/.test(literal) ? literal : `(${literal})`;
}

/** A file's text with `params` in it, and every line where it was. */
export function withParams({ name, text }: UserFile, sites: readonly Site[], params: Params): string {
  return changedSites(sites, params)
    .filter(({ file }) => file === name)
    .sort((a, b) => b.start - a.start)
    .reduce((changed, site) => {
      const old = text.slice(site.start, site.end);
      const breaks = old.match(/\\?\r?\n/g)?.join('') ?? '';
      return (
        changed.slice(0, site.start) +
        literalFor(site, old, Number(params[site.name])) +
        breaks +
        changed.slice(site.end)
      );
    }, text);
}
