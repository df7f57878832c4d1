// Whole programs built with Emscripten, on its own allocators and on an exported one.
import { execFileSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { type Compilers, compileCached, type SourceFile } from '@heapsmith/system';
import { alternate } from '../driver.js';
import { PROGRAM_NAMES, PROGRAMS_SOURCE, type Row } from './programs.js';
import type { Run } from './wasm-run.js';

/** One of Emscripten's allocators by its name, or the text of an exported one. */
export interface Malloc {
  readonly name: string;
  readonly text?: string;
}

const EMCC: Compilers = [[process.env.EMCC ?? 'emcc']];
const STANDALONE: readonly string[] = ['--no-entry', '--oformat=wasm', '-sSTANDALONE_WASM'];

async function build(source: SourceFile, { name, text }: Malloc, flags: readonly string[]): Promise<string> {
  const files = text ? [source, { name: 'malloc.c', text }] : [source];
  const built = await compileCached(
    files,
    [...STANDALONE, `-sMALLOC=${text ? 'none' : name}`, ...flags],
    EMCC,
  );
  if (built.state !== 'ready') throw new Error(`Cannot build with ${name}: ${built.output ?? built.reason}`);
  return built.path;
}

/** The memory never grows, so that no allocator pays for the engine's work. The peak is how far sbrk has gone. */
function programsOn(malloc: Malloc): Promise<string> {
  const source = { name: 'programs.cpp', text: readFileSync(PROGRAMS_SOURCE, 'utf8') };
  const own = ['-O2', '-fno-exceptions', '-sDEFAULT_TO_CXX', '-sINITIAL_MEMORY=256MB'];
  return build(source, malloc, own);
}

/** The bytes of a module that exports only malloc, free, calloc, realloc and memalign. */
export async function codeBytes(malloc: Malloc, level: string): Promise<number> {
  const exported = '-sEXPORTED_FUNCTIONS=_malloc,_free,_calloc,_realloc,_memalign';
  return statSync(await build({ name: 'empty.c', text: '' }, malloc, [level, exported])).size;
}

/** All its code is optimized before it starts. */
function runOnce(module: string, program: number): Run {
  const script = fileURLToPath(new URL('./wasm-run.js', import.meta.url));
  const args = ['--no-liftoff', '--no-wasm-lazy-compilation', script, module, String(program)];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
}

/** The first of `mallocs` is the baseline. Each sample is a new instance, so its heap starts cold. */
export async function* inWasm(mallocs: readonly Malloc[], rounds: number): AsyncGenerator<Row> {
  const modules: string[] = [];
  for (const malloc of mallocs) modules.push(await programsOn(malloc));
  for (const [index, program] of PROGRAM_NAMES.entries()) {
    const first = modules.map((module) => runOnce(module, index));
    if (first.some(({ checksum }) => checksum !== first[0].checksum))
      throw new Error(`${program}'s results differ.`);
    const timed = await alternate(modules, {
      rounds,
      sample: async (module) => runOnce(module, index).rate,
    });
    const figures = mallocs.map(({ name }, at) => ({
      name,
      speed: timed.ratio(at, 0).value,
      memory: first[at].peak / first[0].peak,
    }));
    yield { program, figures: figures.slice(1) };
  }
}
