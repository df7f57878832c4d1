import { fileURLToPath } from 'node:url';
import { type BuildOptions, buildSync } from 'esbuild';

/** A minified browser bundle of a module that imports the built packages. */
export function bundle(contents: string, extra: Pick<BuildOptions, 'keepNames'> = {}): string {
  const resolveDir = fileURLToPath(new URL('../..', import.meta.url));
  const options = { bundle: true, minify: true, write: false, format: 'esm', platform: 'browser' } as const;
  return buildSync({ ...options, ...extra, stdin: { contents, resolveDir } }).outputFiles[0].text;
}
