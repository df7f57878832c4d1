// A WebAssembly module that exports a memory, malloc and free.
import { basename, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { InputError } from '@heapsmith/heap-core';
import { type OptionalCalls, remarkOnEmulation, remarkOnNulls } from '../../runners/emulated.js';
import { IsolateRunner } from '../../runners/isolate/isolate-runner.js';
import type { ContenderKind, StrategyRef } from '../contender.js';
import { readAllocatorFile } from '../files.js';
import { fingerprintOf } from '../fingerprint.js';
import { ALIGNED_CALLS } from './load.js';

interface WasmRef extends StrategyRef, OptionalCalls {}

const LOADER: string = new URL('./load.js', import.meta.url).href;
const HOW_TO_BUILD =
  'Build it with emcc -sSTANDALONE_WASM --no-entry -sALLOW_MEMORY_GROWTH -sEXPORTED_FUNCTIONS=_malloc,_free,_realloc, ' +
  'or with clang --target=wasm32-wasi -mexec-model=reactor -Wl,--export=malloc,--export=free,--export=realloc.';

async function compile(path: string): Promise<WebAssembly.Module> {
  try {
    return await WebAssembly.compile(new Uint8Array(readAllocatorFile(path)));
  } catch (error) {
    if (!(error instanceof WebAssembly.CompileError)) throw error;
    throw new InputError(`${path} is not a WebAssembly module: ${error.message.replace(/^.*?\(\): /, '')}.`);
  }
}

export const wasmKind: ContenderKind<WasmRef> = {
  note: "A WebAssembly module's heap is the span of the addresses that it returned, up to the end of its memory once it has grown that.",
  claims: (specifier: string): boolean => /\.wasm$/i.test(specifier),
  async resolve(specifier: string): Promise<WasmRef> {
    const module = await compile(specifier);
    const exports = WebAssembly.Module.exports(module);
    const has = (wanted: string): boolean =>
      exports.some(({ name, kind }) =>
        wanted === 'memory' ? kind === wanted : kind === 'function' && name.replace(/^_/, '') === wanted,
      );
    const missing = ['memory', 'malloc', 'free'].filter((name) => !has(name));
    if (missing.length > 0)
      throw new InputError(`${specifier} exports no ${missing.join(' and no ')}.\n${HOW_TO_BUILD}`);
    const needed = WebAssembly.Module.imports(module).find(({ kind }) => kind !== 'function');
    if (needed) {
      throw new InputError(
        `${specifier} imports the ${needed.kind} ${needed.module}.${needed.name}, and only functions can be supplied.\n${HOW_TO_BUILD}`,
      );
    }
    return {
      kind: 'wasm',
      name: basename(specifier).slice(0, -'.wasm'.length),
      specifier,
      description: 'A WebAssembly module',
      space: {},
      url: pathToFileURL(resolve(specifier)).href,
      exportName: '',
      hasRealloc: has('realloc'),
      hasAlignedAlloc: ALIGNED_CALLS.some(has),
    };
  },
  openRunner(strategy: WasmRef): IsolateRunner {
    const runner: IsolateRunner = new IsolateRunner(
      async ({ workload }) => {
        remarkOnEmulation(runner.remarks, workload, strategy);
        remarkOnNulls(runner.remarks, workload);
        return { loader: LOADER, data: strategy.url };
      },
      { walks: false },
    );
    return runner;
  },
  fingerprint: ({ url }) => ({ own: fingerprintOf(readAllocatorFile(fileURLToPath(url))) }),
};
