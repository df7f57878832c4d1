import { fileURLToPath } from 'node:url';
import type { Compilers } from '@heapsmith/system';

export const COURSE_FOLDER: string = fileURLToPath(new URL('../../../native/course', import.meta.url));
export const WASM_PACKAGES = 'clang, lld, wasi-libc and libclang-rt-dev-wasm32';

export interface Toolchain {
  /** WebAssembly has 4-byte pointers too, and runs where 32-bit programs do not. */
  readonly isWasm: boolean;
  readonly compilers?: Compilers;
  /** Ours, and then the user's, which so have the last word. */
  readonly flags: readonly string[];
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

export function toolchainFor(cflags: readonly string[], own: readonly string[] = []): Toolchain {
  const isWasm = cflags.includes('-m32');
  // wasm-ld has no common symbols.
  const lenient = LENIENT.filter((flag) => !isWasm || flag !== '-fcommon');
  // Given -O2 itself, clang also runs wasm-opt where that is installed, which drops the functions' names.
  const flags = [
    ...(isWasm ? ['-Xclang'] : []),
    '-O2',
    '-DDRIVER',
    ...lenient,
    ...own,
    ...cflags.filter((flag) => flag !== '-m32'),
  ];
  if (!isWasm) return { isWasm, flags };
  const emulated = ['MMAN', 'SIGNAL', 'PROCESS_CLOCKS'].map((header) => `-D_WASI_EMULATED_${header}`);
  return {
    isWasm,
    compilers: [['clang']],
    flags: ['--target=wasm32-wasi', '-mbulk-memory', '-ftls-model=local-exec', ...emulated, ...flags],
  };
}
