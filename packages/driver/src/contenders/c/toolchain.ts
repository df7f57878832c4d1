// The compiler and the flags for an allocator's sources, natively and for WebAssembly.
import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '@heapsmith/heap-core';
import { type Compilers, cacheFolder, explained, runCompiler } from '@heapsmith/system';

export const SOURCE = /\.(c|cc|cpp|cxx)$/;

export interface Toolchain {
  /** WebAssembly has 4-byte pointers too, and runs where 32-bit programs do not. */
  readonly isWasm: boolean;
  readonly compilers?: Compilers;
  /** Ours, and then the user's, which so have the last word. They identify a study, so changing ours ends old ones. */
  readonly flags: readonly string[];
  /** What this machine's compiler, or these sources, turned out to need. */
  readonly extraFlags: readonly string[];
}

/** Course files were written for older compilers, which only warned of these. */
const LENIENT: readonly string[] = [
  '-std=gnu11',
  '-w',
  '-fcommon',
  '-fgnu89-inline',
  '-fno-strict-aliasing',
  '-Wno-implicit-function-declaration',
  '-Wno-implicit-int',
  '-Wno-int-conversion',
  '-Wno-incompatible-pointer-types',
  '-Wno-incompatible-function-pointer-types',
  '-Wno-return-type',
  '-Wno-return-mismatch',
];
/** Newer clang has the second name for the same target. */
const WASM_TARGETS: readonly string[] = ['wasm32-wasi', 'wasm32-wasip1'];
const WASM_NEEDS =
  '-m32 compiles to WebAssembly, which takes clang with wasi-libc. On Debian and Ubuntu, install clang, lld, wasi-libc and libclang-rt-dev-wasm32';

const answers: Map<string, Promise<string | undefined>> = new Map();

export const nativePath = (name: string): string =>
  fileURLToPath(new URL(`../../../native/${name}`, import.meta.url));
export const isCpp = (name: string): boolean => /\.(cc|cpp|cxx)$/.test(name);

/** The C and C++ files in a contender's name, which has + between them. None for a contender of another kind. */
export function sourcesNamedBy(specifier: string): string[] {
  if (!SOURCE.test(specifier)) return [];
  return existsSync(specifier) ? [specifier] : specifier.split(/(?<=\.(?:c|cc|cpp|cxx))\+/);
}

/** What the compiler prints, or undefined if it fails. A class asks the same many times. */
function ask(args: readonly string[], compilers?: Compilers): Promise<string | undefined> {
  const key = JSON.stringify([args, compilers, process.env.CC, process.env.PATH]);
  const answer =
    answers.get(key) ??
    runCompiler('a test', args, compilers).then((run) =>
      run.state === 'ready' ? run.stdout.trim() : undefined,
    );
  answers.set(key, answer);
  return answer;
}

/** The target for which wasi-libc is installed. */
async function wasmTarget(flags: readonly string[], compilers: Compilers): Promise<string> {
  for (const target of WASM_TARGETS) {
    const path = await ask([...flags, `--target=${target}`, '-print-file-name=crt1-reactor.o'], compilers);
    if (path && isAbsolute(path)) return target;
  }
  throw new InputError(`${WASM_NEEDS}.`);
}

function checkPlatform(isWasm: boolean): void {
  if (process.platform === 'linux' || (isWasm && process.platform !== 'win32')) return;
  const place = process.platform === 'win32' ? 'WSL' : 'a Linux container or virtual machine';
  throw new InputError(
    `C allocators need Linux and a C compiler. Run Heapsmith in ${place}, with gcc or clang installed.`,
  );
}

/** `own` are the flags of an interface. Throws an InputError when this machine cannot build allocators that way. */
export async function toolchainFor(
  cflags: readonly string[],
  own: readonly string[] = [],
): Promise<Toolchain> {
  const isWasm = cflags.includes('-m32');
  checkPlatform(isWasm);
  // wasm-ld has no common symbols.
  const lenient = LENIENT.filter((flag) => !isWasm || flag !== '-fcommon');
  const users = cflags.filter((flag) => flag !== '-m32');
  // Given -O2 itself, clang also runs wasm-opt where that is installed, which drops the functions' names.
  const flags = [...(isWasm ? ['-Xclang'] : []), '-O2', '-DDRIVER', ...lenient, ...own, ...users];
  if (!isWasm) return { isWasm, flags, extraFlags: ['-Wno-declaration-missing-parameter-type'] };
  const chosen = process.env.CC?.trim() ?? '';
  const compilers = [...(chosen.includes('clang') ? [[chosen], chosen.split(/\s+/)] : []), ['clang']];
  const sysroot = users.filter((flag, at) => `${users[at - 1]} ${flag}`.includes('--sysroot'));
  const emulated = ['MMAN', 'SIGNAL', 'PROCESS_CLOCKS'].map((header) => `-D_WASI_EMULATED_${header}`);
  return {
    isWasm,
    compilers,
    flags: ['--target=wasm32-wasi', '-mbulk-memory', '-ftls-model=local-exec', ...emulated, ...flags],
    extraFlags: [`--target=${await wasmTarget(sysroot, compilers)}`],
  };
}

/** The flags for one source file, less those of the other language. */
export function flagsFor(name: string, { flags, extraFlags, isWasm }: Toolchain): string[] {
  const isForCpp = (flag: string): boolean => /^-std=.*\+\+/.test(flag);
  if (!isCpp(name)) return [...flags, ...extraFlags].filter((flag) => !isForCpp(flag));
  const common = [...flags, ...extraFlags].filter(
    (flag) => isForCpp(flag) || !/^-(std=|fgnu89|ansi)/.test(flag),
  );
  return [
    '-std=gnu++17',
    '-fpermissive',
    ...(isWasm ? ['-fno-exceptions', '-fno-threadsafe-statics'] : []),
    ...common,
  ];
}

/** The flags that choose the machine and the C library, which are all that our own sources need. */
export function targetFlags({ flags, extraFlags }: Toolchain): string[] {
  const all = [...flags, ...extraFlags];
  return all.filter(
    (flag, at) => /^(--target|--sysroot|-ftls-model|-m(?!llvm))/.test(flag) || all[at - 1] === '--sysroot',
  );
}

/** A folder with a stand-in for one header: ours if there is one, and otherwise an empty file. */
function standInFor(header: string): string {
  const folder = join(cacheFolder(), 'headers', encodeURIComponent(header));
  const ours = nativePath(`wasm/${header}`);
  try {
    mkdirSync(dirname(join(folder, header)), { recursive: true });
    // Another build may be reading it.
    if (!existsSync(join(folder, header)))
      copyFileSync(existsSync(ours) ? ours : nativePath('wasm/empty.h'), join(folder, header));
    return folder;
  } catch (error) {
    throw explained(error, `write to the cache, ${cacheFolder()}`);
  }
}

/** Gives WebAssembly a stand-in for each header in `text` that only the native system has. Few files use what they include. */
export async function withStandIns(toolchain: Toolchain, text: string): Promise<Toolchain> {
  if (!toolchain.isWasm) return toolchain;
  const macros = toolchain.flags.filter((flag) => flag.startsWith('-D_WASI'));
  const including = (header: string): string[] => [
    '-fsyntax-only',
    '-include',
    header,
    '-x',
    'c',
    '/dev/null',
  ];
  const extraFlags = [...toolchain.extraFlags];
  for (const header of new Set(text.match(/(?<=#\s*include\s*<)(?:[\w-]+\/)*[\w-]+\.h(?=>)/g))) {
    const works = await ask(
      [...targetFlags(toolchain), ...macros, ...including(header)],
      toolchain.compilers,
    );
    if (works === undefined && (await ask(including(header))) !== undefined)
      extraFlags.push('-isystem', standInFor(header));
  }
  return { ...toolchain, extraFlags };
}
