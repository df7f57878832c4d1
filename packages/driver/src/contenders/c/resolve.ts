// Finds out what some C sources are, and builds them once.
import { resolve as absolute, dirname, parse } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InputError } from '@heapsmith/heap-core';
import { type Compiled, type NotCompiled, shellWord } from '@heapsmith/system';
import { Replayer } from '../../runners/process/replayer.js';
import { Halt } from '../../verdict/failure.js';
import { CompileError, type ResolveOptions, type StrategyRef, UnusableSource } from '../contender.js';
import { isSameFile } from '../library/find.js';
import {
  build,
  explainBuild,
  FIRST_POOL_BYTES,
  isInAddedLines,
  macroFlags,
  preloading,
  type Sources,
} from './build.js';
import { findSites, spaceOf } from './constants.js';
import { type Definition, definitionsIn, prototypeOf } from './definitions.js';
import { ENTRY_POINT, INTERFACE_LIST, poolMacroIn, recognise } from './interfaces.js';
import {
  compileInPlace,
  isFile,
  nameOf,
  preprocess,
  rawText,
  readUserFile,
  type Unit,
} from './preprocess.js';
import { starterAdapter } from './starter.js';
import { isCpp, SOURCE, sourcesNamedBy, type Toolchain, toolchainFor, withStandIns } from './toolchain.js';

export interface CRef extends StrategyRef {
  readonly sources: Sources;
}

/** Flags whose value is the next word, which may end in .c without being a source. */
const TAKES_A_WORD = /^-(include|imacros|[DUI])$/;
/** A file that makes its own bool must not get the standard one as well. */
const OWN_BOOL = /typedef[^;]*\bbool\s*;|#\s*define\s+(bool|true)\b/;
/** An older gcc remarks on our flags for newer ones. */
const UNKNOWN_OPTIONS = /(\nAt top level:)?\ncc1\w*: note: unrecognized command-line option .*/g;
/** Where the functions that old files call without a declaration are declared. */
const USUAL_HEADERS: readonly string[] = ['stdlib.h', 'string.h', 'stdio.h', 'unistd.h', 'time.h', 'math.h'];

function byName(units: readonly Unit[], main?: Unit): Map<string, Definition> {
  const visible = (unit: Unit): Definition[] =>
    definitionsIn(unit.code).filter(({ isStatic }) => !isStatic || (main ?? unit) === unit);
  return new Map(units.flatMap(visible).map((definition) => [definition.name, definition]));
}

const codeOf = (units: readonly Unit[]): string => units.map(({ code }) => code).join('\n');
const searching = (folders: readonly string[]): string[] => folders.flatMap((folder) => ['-iquote', folder]);

/** A course's own memlib.c would be a second heap, which nothing here could watch. */
function withoutMemlib(units: readonly Unit[]): Unit[] {
  const hasAdapter = byName(units).has('heapsmith_malloc');
  const kept = units.filter(
    (unit) => !byName([unit]).has('mem_sbrk') || (hasAdapter && parse(unit.name).name !== 'memlib'),
  );
  return kept.length > 0 ? kept : units.map((unit) => ({ ...unit, code: '' }));
}

function sourcesOf(units: readonly Unit[], toolchain: Toolchain, headerFolders: readonly string[]): Sources {
  const { malloc = 'malloc' } = recognise(byName(units), '') ?? {};
  const main = units.find((unit) => byName([unit]).has(malloc)) ?? units[0];
  const ordered = [...new Set([main, ...units])];
  const defined = byName(units, main);
  const found = recognise(defined, codeOf(units));
  const used = new Set(ordered.flatMap((unit) => [unit.name, ...unit.activeLines.keys()]));
  const files = [...used].filter(isFile).map(readUserFile);
  return {
    units: ordered.map(({ name }) => name),
    files,
    headerFolders,
    sites: findSites(
      files,
      ({ file, line }) => units.some(({ activeLines }) => activeLines.get(file)?.has(line)),
      found?.poolMacro,
    ),
    // clang refuses a call that comes before its function, so a lone file has all of its own declared.
    prototypes: [...(isCpp(main.name) ? [] : defined.values())]
      .filter(({ name }) => (units.length === 1 && found?.adapter !== '') || ENTRY_POINT.test(name))
      .map(prototypeOf)
      .join(' '),
    interface: found,
    toolchain,
  };
}

/**
 * Natively, a call without a declaration usually works. In WebAssembly it traps unless the guessed type is right, so
 * the header that declares the function is looked for.
 */
async function withDeclarations(sources: Sources): Promise<Sources> {
  const adding = (flags: readonly string[]): Sources => ({
    ...sources,
    toolchain: { ...sources.toolchain, extraFlags: [...sources.toolchain.extraFlags, ...flags] },
  });
  const strict = adding(['-Wl,--fatal-warnings']);
  const first = await build(strict);
  if (first.state === 'ready') return strict;
  const [, undeclared] = /signature mismatch: (\w+)/.exec(first.output ?? '') ?? [];
  if (!undeclared) return sources;
  for (const headers of [USUAL_HEADERS, ...USUAL_HEADERS.map((header) => [header])]) {
    const declared = adding(['-Wl,--fatal-warnings', ...headers.flatMap((header) => ['-include', header])]);
    if ((await build(declared)).state === 'ready') return declared;
  }
  return { ...sources, undeclared };
}

/** The first error in the files as they stand. A missing brace would otherwise be blamed on the lines added to them. */
async function ownError(sources: Sources): Promise<NotCompiled | undefined> {
  const flags = ['-fsyntax-only', ...macroFlags(sources), ...searching(sources.headerFolders)];
  for (const unit of sources.units) {
    const run = await compileInPlace(unit, sources.toolchain, flags);
    if (run.state !== 'ready') return run;
  }
  return undefined;
}

/** There are many ways to define a function, so where the text does not tell, the built library is asked. */
async function definesMalloc(units: readonly Unit[], library: Compiled): Promise<boolean> {
  if (byName(units).has('malloc')) return true;
  if (library.state !== 'ready' || !/\bmalloc\b/.test(codeOf(units))) return false;
  const replayer = new Replayer(await preloading(library.path));
  try {
    return isSameFile((await replayer.greeting()).origin, library.path);
  } catch (error) {
    if (error instanceof Halt) return false;
    throw error;
  } finally {
    await replayer.close();
  }
}

function unknownInterface(
  names: Pick<CRef, 'name' | 'specifier'>,
  units: readonly Unit[],
  sources: Sources,
): UnusableSource {
  const { specifier } = names;
  const definitions = [...byName(units).values()];
  const lack =
    codeOf(units).trim() === '' && sources.files[0].text.trim() === ''
      ? 'it is empty'
      : `it defines none of ${INTERFACE_LIST}`;
  const adapter = `./adapter${sources.units.some(isCpp) ? '.cpp' : '.c'}`;
  return new UnusableSource(names, `${specifier} is not an allocator that is known here: ${lack}.`, [
    `Any other needs an adapter. Save this one as ${adapter}, check its calls, and use -s ${shellWord(`${adapter}+${specifier}`)}`,
    '',
    ...starterAdapter(definitions, sources.files),
  ]);
}

function describe({ interface: found }: Sources): string {
  if (!found) return 'A C allocator that defines malloc';
  return `A C allocator with ${found.course ? `the ${found.course} interface` : 'an adapter'}`;
}

/** One file, or several with + between. `cflags` may name more. */
export async function resolve(specifier: string, { cflags = [] }: ResolveOptions): Promise<CRef> {
  const isSource = (word: string, at: number): boolean =>
    !word.startsWith('-') && SOURCE.test(word) && !TAKES_A_WORD.test(cflags[at - 1]);
  const given = sourcesNamedBy(specifier);
  const paths = [...new Set([...given, ...cflags.filter(isSource)].map(nameOf))];
  const flags = cflags.filter((word, at) => !isSource(word, at));
  const namedFile = given.find((path) => !/^adapter$/i.test(parse(path).name)) ?? given[0];
  const names = { kind: 'c', name: parse(namedFile).name, specifier };
  const plainToolchain = await toolchainFor(flags);

  function refuse(failure: NotCompiled): never {
    const message = explainBuild(failure, plainToolchain);
    if (failure.state === 'no-compiler') throw new InputError(`Cannot compile ${specifier}: ${message}.`);
    throw new CompileError(names, message, failure.output?.replace(UNKNOWN_OPTIONS, ''));
  }
  function reading<T>(read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw error instanceof InputError ? new UnusableSource(names, error.message) : error;
    }
  }

  const text = reading(() => rawText(paths));
  const ownBool = OWN_BOOL.test(text) ? ['-DHEAPSMITH_OWN_BOOL'] : [];
  const poolMacro = poolMacroIn(text);
  const includeFolders = flags.flatMap((flag, at) =>
    flag === '-I' ? flags.slice(at + 1, at + 2) : (/^-I(.+)/.exec(flag)?.[1] ?? []),
  );
  // An adapter finds the headers of the sources that it is named with.
  const headerFolders = [...new Set([...(given.length > 1 ? given.map(dirname) : []), ...includeFolders])];
  async function preprocessWith(own: readonly string[]): Promise<[Unit[], Toolchain]> {
    const toolchain = await withStandIns(await toolchainFor(flags, [...ownBool, ...own]), text);
    const folders = searching(headerFolders);
    const units = await Promise.all(
      paths.map(async (path) => {
        const unit = await preprocess(path, toolchain, folders);
        // The sources may insist on a size for the pool, and leave it to the build.
        return 'state' in unit && poolMacro
          ? preprocess(path, toolchain, [...folders, `-D${poolMacro}=${FIRST_POOL_BYTES}`])
          : unit;
      }),
    );
    return [withoutMemlib(units.map((unit) => ('state' in unit ? refuse(unit) : unit))), toolchain];
  }

  // The interface brings flags, which can change what the files hold.
  const plain = await preprocessWith([]);
  const guess = recognise(byName(plain[0]), '');
  const [units, toolchain] = guess?.flags.length ? await preprocessWith(guess.flags) : plain;
  const asWritten = reading(() => sourcesOf(units, toolchain, headerFolders));
  const sources = toolchain.isWasm && asWritten.interface ? await withDeclarations(asWritten) : asWritten;
  const result = await build(sources);
  const isAllocator = sources.interface || (!toolchain.isWasm && (await definesMalloc(units, result)));
  if (result.state !== 'ready') {
    // A syntax error can hide the entry points, so it is the better thing to report.
    const own = !isAllocator || isInAddedLines(result) ? await ownError(sources) : undefined;
    if (own || isAllocator) refuse(own ?? result);
  }
  if (!isAllocator) throw unknownInterface(names, units, sources);
  const space = spaceOf(
    sources.sites.filter(
      ({ name }) => name !== sources.interface?.poolMacro && !name.startsWith('HEAPSMITH_'),
    ),
  );
  const url = pathToFileURL(absolute(sources.units[0])).href;
  return { ...names, description: describe(sources), space, url, exportName: '', sources };
}
