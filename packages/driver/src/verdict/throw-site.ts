import { SourceMap } from 'node:module';
import { fileURLToPath } from 'node:url';

/** A stack frame in a user's strategy. Its URL holds the whole bundle, source map included. */
const BUNDLED_FRAME = /data:text\/javascript;base64,([\w+/=]+):(\d+):(\d+)/;
const INLINE_MAP = /\/\/# sourceMappingURL=data:application\/json;base64,(\S+)\s*$/;

function decoded(base64: string): string {
  return Buffer.from(base64, 'base64').toString();
}

/** The innermost place in the user's own files that `error` passed through, as `path:line`. */
export function throwSite(error: Error): string | undefined {
  const [, bundle = '', line, column] = BUNDLED_FRAME.exec(String(error.stack)) ?? [];
  const [, map] = INLINE_MAP.exec(decoded(bundle)) ?? [];
  if (!map) return undefined;
  const payload = JSON.parse(decoded(map));
  const entry = new SourceMap(payload).findEntry(Number(line) - 1, Number(column) - 1);
  if (!('originalSource' in entry)) return undefined;
  return `${fileURLToPath(new URL(entry.originalSource, payload.sourceRoot))}:${entry.originalLine + 1}`;
}

/** Such as " in coalesce", for a WebAssembly module that has kept its functions' names. */
export function trapSite(error: Error): string {
  const [, name] =
    /^\s*at (?:\S+\.)?(?!heapsmith_|abort|__assert)(\w+) \(wasm:/m.exec(String(error.stack)) ?? [];
  return name ? ` in ${name}` : '';
}
