// Wildcards in the path of an allocator, such as a class's submissions/*/mm.c.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { parse } from 'node:path';
import { sourcesNamedBy } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';

export interface Match {
  readonly specifier: string;
  /** The names that the wildcards matched. Absent when there are none. */
  readonly label?: string;
}

const WILDCARD = /[*?]/;
/** What archives leave beside the folders that they hold. */
const NOT_A_SUBMISSION = /^(\.|__MACOSX$)/;

function namesIn(folder: string, pattern: string, wantsFolders: boolean): string[] {
  const escaped = pattern.replace(/[\\^$.+()[\]{}|]/g, '\\$&');
  const shape = new RegExp(`^${escaped.replaceAll('?', '.').replaceAll('*', '.*')}$`, 'su');
  const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();
  try {
    return readdirSync(folder || '.')
      .filter(
        (name) =>
          shape.test(name) && !NOT_A_SUBMISSION.test(name) && isFolder(folder + name) === wantsFolders,
      )
      .sort(new Intl.Collator('en', { numeric: true }).compare);
  } catch {
    return [];
  }
}

/** Each path up to the last part that has a wildcard, with the names that were matched on the way. */
function expand(
  parts: readonly string[],
  endsInFile: boolean,
  start: string = '',
): { path: string; names: string[] }[] {
  const [part, ...rest] = parts;
  const isWild = WILDCARD.test(part);
  const isFile = endsInFile && rest.length === 0;
  return (isWild ? namesIn(start, part, !isFile) : [part]).flatMap((name) => {
    const own = isWild ? [isFile ? parse(name).name : name] : [];
    const ends =
      rest.length > 0 ? expand(rest, endsInFile, `${start}${name}/`) : [{ path: start + name, names: [] }];
    return ends.map(({ path, names }) => ({ path, names: [...own, ...names] }));
  });
}

/**
 * Unlike a shell, this keeps a folder that lacks the C file, so that a student who misnamed it still has a row. Sources
 * that are joined with + and begin with the same pattern come from the same folder.
 */
export function expandWildcards(specifier: string): Match[] {
  const sources = sourcesNamedBy(specifier);
  const paths = sources.length > 0 ? sources : [specifier];
  const wild = paths.find((path) => WILDCARD.test(path) && !existsSync(path));
  if (!wild) return [{ specifier }];
  const all = wild.split('/');
  const parts = all.slice(0, all.findLastIndex((part) => WILDCARD.test(part)) + 1);
  const pattern = parts.join('/');
  const other = paths.find((path) => WILDCARD.test(path) && !`${path}/`.startsWith(`${pattern}/`));
  if (other) throw new InputError(`${wild} and ${other} must have their wildcards in the same folders.`);
  const matches = expand(parts, parts.length === all.length).map(({ path: found, names }) => ({
    specifier: paths
      .map((path) => (WILDCARD.test(path) ? found + path.slice(pattern.length) : path))
      .join('+'),
    label: names.join('/'),
  }));
  const isThere = (match: Match): boolean =>
    (sources.length > 0 ? sourcesNamedBy(match.specifier) : [match.specifier]).every(existsSync);
  if (!matches.some(isThere)) throw new InputError(`No file matches ${specifier}.`);
  return sources.length > 0 ? matches : matches.filter(isThere);
}
