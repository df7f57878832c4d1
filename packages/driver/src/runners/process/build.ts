import { type Compiled, compileCached, type SourceFile, sourcesIn } from '@heapsmith/system';

/** The files in one folder of native/. */
export function nativeSources(folder: string): readonly SourceFile[] {
  return sourcesIn(new URL(`../../../native/${folder}/`, import.meta.url));
}

export const SANITIZER_FLAGS: readonly string[] = [
  '-DSANITIZED',
  '-g',
  '-fsanitize=address',
  '-fsanitize-recover=address',
  '-fno-omit-frame-pointer',
];
const LINUX_FLAGS: readonly string[] = process.platform === 'linux' ? ['-fPIE', '-pie', '-ldl'] : [];

export function buildReplayer({ sanitize = false }: { sanitize?: boolean } = {}): Promise<Compiled> {
  return compileCached(nativeSources('replayer'), [
    '-O2',
    ...LINUX_FLAGS,
    ...(sanitize ? SANITIZER_FLAGS : []),
  ]);
}

/** The user's own preloads and malloc settings would change what is measured. */
export function neutralEnvironment(): NodeJS.ProcessEnv {
  const isNeutral = (name: string): boolean =>
    !/^(LD_PRELOAD|GLIBC_TUNABLES|ASAN_OPTIONS|(MI|TC)?MALLOC_.*)$/i.test(name);
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => isNeutral(name)));
}
