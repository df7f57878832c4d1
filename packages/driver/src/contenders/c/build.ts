// Builds an allocator from a copy of its files, so that constants can change and the user's never do.
import { join, resolve } from 'node:path';
import {
  type Compiled,
  compileCached,
  type NotCompiled,
  preloadName,
  type SourceFile,
} from '@heapsmith/system';
import { buildReplayer, nativeSources, SANITIZER_FLAGS } from '../../runners/process/build.js';
import type { Target } from '../../runners/process/replayer.js';
import type { Job } from '../../runners/runner.js';
import { InvalidRun } from '../../verdict/failure.js';
import { type Site, withParams } from './constants.js';
import type { Interface } from './interfaces.js';
import type { UserFile } from './preprocess.js';
import { flagsFor, isCpp, type Toolchain, targetFlags } from './toolchain.js';

/** All that a build needs, as plain data. */
export interface Sources {
  /** The files to compile, of which the first has malloc. */
  readonly units: readonly string[];
  /** Those, and the user's headers. */
  readonly files: readonly UserFile[];
  /** Where else than beside a file its headers are looked for. */
  readonly headerFolders: readonly string[];
  readonly sites: readonly Site[];
  /** Declarations, of the entry points at least. */
  readonly prototypes: string;
  /** Absent for a file that defines malloc itself, and becomes a library. */
  readonly interface?: Interface;
  readonly toolchain: Toolchain;
  /** A function that is called with another type than it has, which WebAssembly does not allow. */
  readonly undeclared?: string;
}

export type Variant = Partial<Pick<Job, 'params' | 'sanitize' | 'poolBytes'>>;

/** The size of a static pool whose macro the sources do not define, until a search gives it one. */
export const FIRST_POOL_BYTES = 65_536;
/** What the compiler calls the lines that are added after the user's. */
const ADDED = 'heapsmith-adapter';
const WASM_STACK_BYTES: number = 2 ** 20;
/** An allocator may have these names for its own. The compiler would turn its malloc and memset into a call of its calloc. */
const OWN_NAMES: readonly string[] = ['malloc', 'calloc', 'realloc', 'free'].map(
  (name) => `-fno-builtin-${name}`,
);

/** For our sources and the user's alike. */
function codeFlags({ toolchain, interface: found }: Sources, sanitize: boolean): string[] {
  if (toolchain.isWasm) return [];
  if (!found) return ['-fPIC', '-fno-builtin', '-pthread'];
  // A header may hold tables of the driver's functions, which nothing here uses or defines.
  const pruned = ['-fvisibility=hidden', '-ffunction-sections', '-fdata-sections'];
  return ['-fPIC', ...pruned, ...(sanitize ? [...SANITIZER_FLAGS, '-O1', '-fno-inline'] : [])];
}

function linkFlags({ toolchain, interface: found, units, files }: Sources, sanitize: boolean): string[] {
  if (toolchain.isWasm) {
    const usesLibrary = units.some(isCpp) && files.some(({ text }) => /#\s*include\s*<\w+>/.test(text));
    return [
      '-mexec-model=reactor',
      `-Wl,--stack-first,-z,stack-size=${WASM_STACK_BYTES},--max-memory=${2 ** 31}`,
      ...(usesLibrary ? ['-lc++', '-lc++abi'] : []),
    ];
  }
  return [
    ...['-shared', '-pthread', '-lm'],
    ...(units.some(isCpp) ? ['-lstdc++'] : []),
    // Its calls of its own functions must not reach libc's of the same name.
    ...(found ? ['-Wl,--gc-sections,-Bsymbolic'] : []),
    ...(found && sanitize ? [] : ['-Wl,-z,defs']),
  ];
}

export function macroFlags(
  { prototypes, interface: found, sites }: Sources,
  poolBytes: number = FIRST_POOL_BYTES,
): string[] {
  const alignment = found ? found.alignment : 16;
  const isPoolUndefined = found?.poolMacro && !sites.some(({ name }) => name === found.poolMacro);
  return [
    `-DHEAPSMITH_PROTOTYPES=${prototypes}`,
    ...(alignment ? [`-DHEAPSMITH_ALIGNMENT=${alignment}`] : OWN_NAMES),
    ...(isPoolUndefined ? [`-D${found.poolMacro}=${poolBytes}`] : []),
  ];
}

function addedLines({ adapter, hasRealloc, hasCheck }: Interface, prototypes: string): string {
  return [
    `\n\n#line 1 "${ADDED}"`,
    '#include <stddef.h>\n#include <stdint.h>',
    prototypes,
    adapter,
    hasRealloc ? '#define HEAPSMITH_HAS_REALLOC' : '',
    hasCheck ? '#define HEAPSMITH_HAS_CHECK' : '',
    '#include "heapsmith-calls.h"\n',
  ].join('\n');
}

function stringLiteral(text: string): string {
  const inOctal = (character: string): string => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `"${text.replace(/[^ -~\u0080-\uffff]|["\\?]/g, inOctal)}"`;
}

/** The copies lie as the files do, so that they find each other. The units come first. */
function copiesOf(sources: Sources, { params = {}, poolBytes }: Variant): SourceFile[] {
  const { units, files, headerFolders, sites, prototypes, interface: found } = sources;
  const values = found?.poolMacro && poolBytes ? { ...params, [found.poolMacro]: poolBytes } : params;
  const placeOf = ({ name }: UserFile): number => (units.includes(name) ? units.indexOf(name) : units.length);
  const copyOf = (path: string): string => join('user', resolve(path));
  return [
    ...files
      .toSorted((a, b) => placeOf(a) - placeOf(b))
      .map((file) => ({
        name: copyOf(file.name),
        text:
          `#line 1 ${stringLiteral(file.name)}\n${withParams(file, sites, values)}` +
          (found && file.name === units[0] ? addedLines(found, prototypes) : ''),
        isIncluded: !units.includes(file.name),
      })),
    // An included file puts its folder on the search path.
    ...headerFolders.map((folder) => ({
      name: join(copyOf(folder), '.headers'),
      text: '',
      isIncluded: true,
    })),
  ];
}

export async function build(sources: Sources, variant: Variant = {}): Promise<Compiled> {
  const { toolchain, units, interface: found } = sources;
  const sanitize = Boolean(variant.sanitize);
  const ours = [...nativeSources('course'), ...nativeSources('adapter')];
  const copies = copiesOf(sources, variant);
  const headers = (files: readonly SourceFile[]): SourceFile[] =>
    files.filter(({ isIncluded }) => isIncluded);
  const code = codeFlags(sources, sanitize);
  const compileUsers = (
    file: SourceFile,
    before: readonly string[],
    after: readonly string[] = [],
  ): Promise<Compiled> =>
    compileCached(
      [file, ...headers(copies), ...headers(ours)],
      [
        ...before,
        ...macroFlags(sources, variant.poolBytes),
        ...flagsFor(file.name, toolchain),
        ...code,
        ...after,
      ],
      toolchain.compilers,
    );
  // Ours are compiled once for all allocators, and so without the user's flags.
  const ourFlags = ['-c', '-std=gnu11', '-O2', ...targetFlags(toolchain), ...code];
  const compileOurs = (file: SourceFile): Promise<Compiled> =>
    compileCached([file, ...headers(ours)], ourFlags, toolchain.compilers);

  // A course's allocator gets no sbrk or mmap of ours, as its course would count neither.
  const heap = ours.filter(
    ({ name, isIncluded }) => found && !isIncluded && !(found.course && name === 'system.c'),
  );
  const [main, ...others] = copies.slice(0, units.length);
  const objects: string[] = [];
  for (const file of [...heap, ...others]) {
    const object = await (heap.includes(file) ? compileOurs(file) : compileUsers(file, ['-c']));
    if (object.state !== 'ready') return object;
    objects.push(object.path);
  }
  return compileUsers(main, objects, linkFlags(sources, sanitize));
}

/** Whether an error lies in the lines that were added to the user's. */
export function isInAddedLines({ output = '' }: NotCompiled): boolean {
  return /^heapsmith-[\w.]+:[\d:]+ error/m.test(output);
}

/** Why a build failed, for a message. */
export function explainBuild(failure: NotCompiled, { isWasm }: Toolchain): string {
  const { reason, output = '' } = failure;
  const [, missing] = /undefined (?:reference to|(?:hidden )?symbol:) [`'‘]?(\w+)/.exec(output) ?? [];
  if (missing)
    return `nothing defines ${missing}. If another source file does, name that too, as in ./one.c+./other.c`;
  if (/cc1plus|-lstdc\+\+/.test(output)) return `${reason}. C++ takes g++`;
  if (isWasm && /-lc\+\+|'\w+' file not found/.test(output))
    return `${reason}. With -m32, C++'s library takes Debian's libc++-dev-wasm32 and libc++abi-dev-wasm32`;
  if (isWasm && /unable to execute|libclang_rt/i.test(output))
    return `${reason}. -m32 takes Debian's lld and libclang-rt-dev-wasm32`;
  if (isInAddedLines(failure))
    return `a function is missing, or has other types than the interface asks for: ${reason.replace(/^.*?error: /, '')}`;
  return reason;
}

/** The path of a build. Rejects with an InvalidRun. */
export async function built(sources: Sources, variant: Variant): Promise<string> {
  const result = await build(sources, variant);
  if (result.state === 'ready') return result.path;
  throw new InvalidRun({
    kind: 'compile',
    message: explainBuild(result, sources.toolchain),
    output: result.output,
  });
}

/** Runs the replayer on a build that defines malloc itself. */
export async function preloading(library: string): Promise<Target> {
  const replayer = await buildReplayer();
  if (replayer.state !== 'ready') throw new InvalidRun({ kind: 'compile', message: replayer.reason });
  return { replayer: replayer.path, env: { LD_PRELOAD: preloadName(library) }, isConfined: true };
}
