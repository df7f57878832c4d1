// What a WebAssembly module calls its allocator's functions, and what it must be given. None of its code is run.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import type { Limits, WasmSetup } from '../../runners/isolate/wasm.js';
import { readAllocatorFile } from '../files.js';

export interface Linkage extends Required<Pick<WasmSetup, 'storage' | 'exportNames'>> {
  /** Its calls are wasm-bindgen's, which take sizes and alignments. */
  readonly isBindgen: boolean;
}

export const ALIGNED_CALLS: readonly string[] = [
  'memalign',
  'emscripten_builtin_memalign',
  'aligned_alloc',
  'posix_memalign',
];
const CALLS: readonly string[] = [
  'malloc',
  'free',
  'realloc',
  ...ALIGNED_CALLS,
  'emscripten_stack_init',
  '__wasm_call_ctors',
];
const HOW_TO_BUILD =
  'Build it with emcc -sSTANDALONE_WASM --no-entry -sALLOW_MEMORY_GROWTH -sEXPORTED_FUNCTIONS=_malloc,_free,_realloc, ' +
  'or with clang --target=wasm32-wasi -mexec-model=reactor -Wl,--export=malloc,--export=free,--export=realloc.';
/** How wasm-bindgen's JavaScript uses each call, for when the exports are only numbered. */
const BINDGEN_USES: Readonly<Record<string, RegExp>> = {
  malloc: /ToWasm\d\([^()]*?, wasm\.(\w+)/g,
  realloc: /passStringToWasm\d\([^()]*?, wasm\.\w+, wasm\.(\w+)/g,
  free: /wasm\.(__wbindgen\w+)\(\w+, \w+(?: \* \d+)?, \d+\)/g,
};

const enum Binary {
  HeaderBytes = 8,
  ImportSection = 2,
  ExternRef = 0x6f,
  HasMaximum = 1,
  IsShared = 2,
  Is64Bit = 4,
}

/** JavaScript's API does not tell these, so they are read from the module, which imports no globals or tags. */
function importedLimits(
  path: string,
  bytes: Uint8Array,
  imports: readonly WebAssembly.ModuleImportDescriptor[],
): Linkage['storage'] {
  let at: number = Binary.HeaderBytes;
  function number(): number {
    const byte = bytes[at++];
    return byte < 0x80 ? byte : byte - 0x80 + 0x80 * number();
  }
  function skipSized(): void {
    const length = number();
    at += length;
  }
  if (imports.length === 0) return {};
  while (bytes[at++] !== Binary.ImportSection) skipSized();
  // The section's size, and its count.
  number();
  number();
  const storage: Record<string, Limits> = {};
  for (const { module, name, kind } of imports) {
    skipSized();
    skipSized();
    at++;
    const element = kind === 'table' ? (number() === Binary.ExternRef ? 'externref' : 'anyfunc') : undefined;
    // For a function, this is its type.
    const flags = number();
    if (kind === 'function') continue;
    if (flags & Binary.Is64Bit)
      throw new InputError(`${path} has 64-bit addresses, and only wasm32 can be run.`);
    const initial = number();
    const maximum = flags & Binary.HasMaximum ? number() : undefined;
    storage[`${module}.${name}`] = { initial, maximum, shared: (flags & Binary.IsShared) !== 0, element };
  }
  return storage;
}

/** The JavaScript that Emscripten or wasm-bindgen wrote beside a module. */
function glueFor(path: string): { paths: string[]; text: string } {
  const stem = path.replace(/\.wasm$/i, '');
  const paths = [...new Set([stem, stem.replace(/_bg$/, '')])]
    .flatMap((each) => ['js', 'mjs', 'cjs'].map((extension) => `${each}.${extension}`))
    .filter(existsSync);
  return { paths, text: paths.map((each) => readAllocatorFile(each).toString()).join('\n') };
}

/** Matches `_malloc = Module["asm"]["d"]`, `_malloc = wasmExports.d` and the like. */
function assignmentTo(call: string): RegExp {
  return new RegExp(
    `\\b_${call}["'\\]]*\\s*=\\s*[\\w$]+(?:\\.([\\w$]+)|\\[["']([\\w$]+)["']\\])+(?![\\w$]|\\s*=)`,
    'g',
  );
}

/** Throws an InputError that says what is in the way, if anything is. */
export function linkageOf(path: string, bytes: Uint8Array, module: WebAssembly.Module): Linkage {
  const [exports, imports] = [WebAssembly.Module.exports(module), WebAssembly.Module.imports(module)];
  const functions = exports.filter(({ kind }) => kind === 'function').map(({ name }) => name);
  const exported = (names: readonly string[]): string | undefined =>
    names.find((name) => functions.includes(name));
  const hasOwnNames = ['malloc', 'free'].every((call) => exported([call, `_${call}`]));
  const isBindgen = !hasOwnNames && functions.some((name) => name.startsWith('__wbindgen_'));
  const isMinified = functions.length > 0 && functions.every((name) => name.length <= 2);
  const glue = isBindgen || isMinified ? glueFor(path) : { paths: [], text: '' };
  const inGlue = (pattern: RegExp | undefined): string[] =>
    pattern ? Array.from(glue.text.matchAll(pattern), ([, dotted, quoted]) => dotted ?? quoted) : [];
  const candidatesFor = (call: string): string[] =>
    isBindgen
      ? [`__wbindgen_${call}`, ...inGlue(BINDGEN_USES[call])]
      : [call, `_${call}`, ...inGlue(assignmentTo(call))];
  const exportNames: Record<string, string> = {};
  for (const call of CALLS) {
    const name = exported(candidatesFor(call));
    if (name) exportNames[call] = name;
  }
  // Emscripten exports its constructors first, and its JavaScript may call them by no name.
  if (isMinified && !Object.values(exportNames).includes(functions[0]))
    exportNames.__wasm_call_ctors ??= functions[0];

  const missing = ['malloc', 'free'].filter((call) => !exportNames[call]).join(' and no ');
  if (missing && isMinified) {
    const cause =
      glue.paths.length > 0
        ? `${glue.paths[0]} names no ${missing}`
        : `${basename(path).replace(/wasm$/i, 'js')}, which gives the real ones, is not beside it`;
    throw new InputError(`The names that ${path} exports are minified, and ${cause}.\n${HOW_TO_BUILD}`);
  }
  if (missing && isBindgen) {
    throw new InputError(
      `${path} was made by wasm-bindgen, and has no ${missing} that can be found in it or in the JavaScript beside it. It has both only if it takes and returns a string or a vector.`,
    );
  }
  if (missing) throw new InputError(`${path} exports no ${missing}.\n${HOW_TO_BUILD}`);
  if (![...exports, ...imports].some(({ kind }) => kind === 'memory'))
    throw new InputError(`${path} exports no memory, and imports none.\n${HOW_TO_BUILD}`);
  const needed = imports.find(({ kind }) => !['function', 'memory', 'table'].includes(kind));
  if (needed) {
    const isDynamic = ['dylink', 'dylink.0'].some(
      (name) => WebAssembly.Module.customSections(module, name).length > 0,
    );
    throw new InputError(
      `${path} ${isDynamic ? 'was built for dynamic linking, so it ' : ''}imports the ${needed.kind} ${needed.module}.${needed.name}, whose value only its own JavaScript knows.\n${HOW_TO_BUILD}`,
    );
  }
  return { isBindgen, exportNames, storage: importedLimits(path, bytes, imports) };
}
