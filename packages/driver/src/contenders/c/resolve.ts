import { existsSync } from 'node:fs';
import { resolve as absolute, basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InputError } from '@heapsmith/heap-core';
import type { NotCompiled } from '@heapsmith/system';
import { CompileError, type ResolveOptions, type StrategyRef } from '../contender.js';
import { build, type Sources } from './build.js';
import { findSites, spaceOf } from './constants.js';
import { type Definition, definitionsIn, prototypeOf } from './definitions.js';
import { ENTRY_POINT, INTERFACE_LIST, recognise } from './interfaces.js';
import { nameOf, preprocess, readUserFile, type Unit } from './preprocess.js';
import { type Toolchain, toolchainFor, WASM_PACKAGES } from './toolchain.js';

export interface CRef extends StrategyRef {
  readonly sources: Sources;
}

/** Flags whose value is the next word, which may end in .c without being a source. */
const TAKES_A_WORD = /^-(include|imacros|[DUI])$/;
/** A file that makes its own bool must not get the standard one as well. */
const OWN_BOOL = /typedef[^;]*\bbool\s*;|#\s*define\s+(bool|true)\b/;

/** Why a build failed, for a message. */
export function explainBuild({ reason, output = '' }: NotCompiled, { isWasm }: Toolchain): string {
  const [, missing] = /undefined (?:reference to|(?:hidden )?symbol:) [`'‘]?(\w+)/.exec(output) ?? [];
  if (missing)
    return `nothing defines ${missing}. If another source file does, name that too, as in ./one.c+./other.c`;
  const lacksWasm =
    isWasm &&
    /not found|unable to execute|cannot open|no such file/i.test(reason) &&
    /clang was|wasm|std\w+\.h|crt1/.test(reason);
  return lacksWasm ? `${reason}. -m32 takes Debian's ${WASM_PACKAGES}` : reason;
}

function byName(units: readonly Unit[], main?: Unit): Map<string, Definition> {
  const visible = (unit: Unit): Definition[] =>
    definitionsIn(unit.code).filter(({ isStatic }) => !isStatic || (main ?? unit) === unit);
  return new Map(units.flatMap(visible).map((definition) => [definition.name, definition]));
}

/** One file, or several with + between. `cflags` may name more. */
export async function resolve(specifier: string, { cflags = [] }: ResolveOptions): Promise<CRef> {
  const isSource = (word: string, at: number): boolean =>
    /^[^-].*\.c$/s.test(word) && !TAKES_A_WORD.test(cflags[at - 1]);
  const given = existsSync(specifier) ? [specifier] : specifier.split(/(?<=\.c)\+/);
  const paths = [...new Set([...given, ...cflags.filter(isSource)].map(nameOf))];
  const names = { kind: 'c', name: basename(given[0], '.c'), specifier };
  const ownFlags = paths.some((path) => OWN_BOOL.test(readUserFile(path).text))
    ? ['-DHEAPSMITH_OWN_BOOL']
    : [];
  const flags = cflags.filter((word, at) => !isSource(word, at));
  function refuse(failure: NotCompiled): never {
    const message = explainBuild(failure, toolchainFor(flags));
    if (failure.state === 'no-compiler') throw new InputError(`Cannot compile ${specifier}: ${message}.`);
    throw new CompileError(names, message, failure.output);
  }
  async function unitsWith(toolchain: Toolchain): Promise<Unit[]> {
    const units = await Promise.all(paths.map((path) => preprocess(path, toolchain)));
    // The course's own memlib.c would be a second heap, which nothing here could watch.
    return units
      .map((unit) => ('state' in unit ? refuse(unit) : unit))
      .filter((unit) => !byName([unit]).has('mem_sbrk'));
  }

  // The interface brings flags, which can change what the files hold.
  const plain = await unitsWith(toolchainFor(flags, ownFlags));
  const guess = recognise(byName(plain));
  const toolchain = toolchainFor(flags, [...ownFlags, ...(guess?.flags ?? [])]);
  const units = guess?.flags.length ? await unitsWith(toolchain) : plain;
  const main = units.find((unit) => byName([unit]).has(guess?.malloc ?? 'malloc')) ?? units[0];
  const defined = byName(units, main);
  const used = new Set(
    [main, ...units].flatMap((unit) => (unit ? [unit.name, ...unit.activeLines.keys()] : [])),
  );
  const files = [...used].filter(existsSync).map(readUserFile);
  // clang refuses a call that comes before its function, so a lone file has all of its own declared.
  const sources: Sources = {
    units: [...new Set([main, ...units].flatMap((unit) => unit?.name ?? []))],
    files,
    sites: findSites(files, ({ file, line }) =>
      units.some(({ activeLines }) => activeLines.get(file)?.has(line)),
    ),
    prototypes: [...defined.values()]
      .filter(({ name }) => units.length === 1 || ENTRY_POINT.test(name))
      .map(prototypeOf)
      .join(' '),
    interface: recognise(defined),
    toolchain,
  };
  const isAllocator = sources.interface || (defined.has('malloc') && !toolchain.isWasm);
  const built = main && (await build(sources, {}));
  // A syntax error can hide the entry points, so it is the better thing to report.
  if (
    built &&
    built.state !== 'ready' &&
    (isAllocator || (/\berror\b.*/.test(built.reason) && !/undefined/.test(built.output ?? '')))
  )
    refuse(built);
  if (!isAllocator)
    throw new InputError(
      `${specifier} is not an allocator that is known here: it defines none of ${INTERFACE_LIST}.`,
    );
  const description = sources.interface
    ? `A C allocator with the ${sources.interface.course} interface`
    : 'A C allocator that defines malloc';
  const url = pathToFileURL(absolute(main.name)).href;
  return { ...names, description, space: spaceOf(sources.sites), url, exportName: '', sources };
}
