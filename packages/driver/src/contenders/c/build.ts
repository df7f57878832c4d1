// Builds an allocator from a copy of its files, so that constants can change and the user's never do.
import { join, resolve } from 'node:path';
import type { Params } from '@heapsmith/heap-core';
import { type Compiled, compileCached, type SourceFile } from '@heapsmith/system';
import { nativeSources, SANITIZER_FLAGS } from '../../runners/process/build.js';
import { type Site, withParams } from './constants.js';
import type { CourseInterface } from './interfaces.js';
import type { UserFile } from './preprocess.js';
import type { Toolchain } from './toolchain.js';

/** All that a build needs, as plain data. */
export interface Sources {
  /** The files to compile, of which the first has malloc. */
  readonly units: readonly string[];
  /** Those, and the user's headers. */
  readonly files: readonly UserFile[];
  readonly sites: readonly Site[];
  /** Declarations, of the entry points at least. */
  readonly prototypes: string;
  /** Absent for a file that defines malloc itself, and becomes a library. */
  readonly interface?: CourseInterface;
  readonly toolchain: Toolchain;
}

const WASM_STACK_BYTES: number = 2 ** 20;

function linkFlags({ toolchain, interface: course }: Sources, sanitize: boolean): string[] {
  if (toolchain.isWasm)
    return [
      '-mexec-model=reactor',
      `-Wl,--stack-first,-z,stack-size=${WASM_STACK_BYTES},--max-memory=${2 ** 31}`,
    ];
  const shared = ['-shared', '-fPIC', '-lm'];
  // The compiler would turn a calloc that is malloc and memset into a call of itself.
  if (!course) return [...shared, '-fno-builtin', '-pthread', '-Wl,-z,defs'];
  // A header may hold tables of the driver's functions, which nothing here uses or defines.
  const pruned = ['-fvisibility=hidden', '-ffunction-sections', '-fdata-sections', '-Wl,--gc-sections'];
  return [...shared, ...pruned, ...(sanitize ? [...SANITIZER_FLAGS, '-O1', '-fno-inline'] : ['-Wl,-z,defs'])];
}

function callsFor(course: CourseInterface, prototypes: string): string {
  const { malloc, free, realloc, hasStarted, isSound } = course;
  const macros = Object.entries({
    MALLOC: malloc,
    FREE: free,
    REALLOC: realloc,
    HAS_STARTED: hasStarted,
    IS_SOUND: isSound,
  });
  return [
    '\n\n#line 1 "<the calls of the driver>"',
    ...macros.flatMap(([name, value]) => (value ? [`#define HEAPSMITH_${name} ${value}`] : [])),
    '#include <stddef.h>\n#include <stdint.h>',
    prototypes,
    '#include "heapsmith-calls.h"\n',
  ].join('\n');
}

function copiesOf(sources: Sources, params: Params): SourceFile[] {
  const { units, files, sites, prototypes, interface: course } = sources;
  return files.map((file) => ({
    // The copies lie as the files do, so that they find each other.
    name: join('user', resolve(file.name)),
    text:
      `#line 1 ${JSON.stringify(file.name)}\n${withParams(file, sites, params)}` +
      (course && file.name === units[0] ? callsFor(course, prototypes) : ''),
    isIncluded: !units.includes(file.name),
  }));
}

export function build(sources: Sources, params: Params, sanitize: boolean = false): Promise<Compiled> {
  const { toolchain, prototypes, interface: course } = sources;
  const ours = nativeSources('course').filter(({ isIncluded }) => isIncluded || course);
  const macros = [`-DHEAPSMITH_PROTOTYPES=${prototypes}`, `-DHEAPSMITH_ALIGNMENT=${course?.alignment ?? 16}`];
  const flags = [...macros, ...toolchain.flags, ...linkFlags(sources, sanitize)];
  return compileCached([...copiesOf(sources, params), ...ours], flags, toolchain.compilers);
}
