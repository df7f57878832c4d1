import { copyFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { compileCached } from '@heapsmith/system';

export type EmscriptenMalloc = 'dlmalloc' | 'emmalloc';

/** The path of a module that exports memory, malloc, free, realloc, memalign and _initialize, and imports nothing. */
export async function emscriptenModule(malloc: EmscriptenMalloc): Promise<string> {
  const flags = [
    '-O3',
    '--no-entry',
    '--oformat=wasm',
    '-sSTANDALONE_WASM',
    '-sALLOW_MEMORY_GROWTH',
    `-sMALLOC=${malloc}`,
    '-sEXPORTED_FUNCTIONS=_malloc,_free,_realloc,_memalign',
  ];
  const compiled = await compileCached(new URL('../src/emscripten.c', import.meta.url), flags, [['emcc']]);
  if (compiled.state !== 'ready') throw new Error(`Cannot build Emscripten's ${malloc}: ${compiled.reason}.`);
  // `compare` knows a module by its suffix, and names it after its file.
  const path = join(dirname(compiled.path), `${malloc}.wasm`);
  await copyFile(compiled.path, path);
  return path;
}
