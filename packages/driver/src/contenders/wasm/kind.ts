// A WebAssembly module that has a memory, malloc and free.
import { basename, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { InputError } from '@heapsmith/heap-core';
import { type OptionalCalls, remarkOnEmulation, remarkOnNulls } from '../../runners/emulated.js';
import { IsolateRunner } from '../../runners/isolate/isolate-runner.js';
import type { ContenderKind, StrategyRef } from '../contender.js';
import { fingerprintOf, readAllocatorFile } from '../files.js';
import { ALIGNED_CALLS, type Linkage, linkageOf } from './linkage.js';

interface WasmRef extends StrategyRef, OptionalCalls {
  readonly linkage: Linkage;
}

const LOADER: string = new URL('./load.js', import.meta.url).href;

async function compile(path: string, bytes: Uint8Array): Promise<WebAssembly.Module> {
  try {
    return await WebAssembly.compile(new Uint8Array(bytes));
  } catch (error) {
    if (!(error instanceof WebAssembly.CompileError)) throw error;
    throw new InputError(`${path} is not a WebAssembly module: ${error.message.replace(/^.*?\(\): /, '')}.`);
  }
}

export const wasmKind: ContenderKind<WasmRef> = {
  note: "A WebAssembly module's heap is the span of the addresses that it returned, up to the end of its memory once it has grown that.",
  claims: (specifier: string): boolean => /\.wasm$/i.test(specifier),
  async resolve(specifier: string): Promise<WasmRef> {
    const bytes = readAllocatorFile(specifier);
    const linkage = linkageOf(specifier, bytes, await compile(specifier, bytes));
    const has = (name: string): boolean => name in linkage.exportNames;
    return {
      kind: 'wasm',
      name: basename(specifier).slice(0, -'.wasm'.length),
      specifier,
      description: 'A WebAssembly module',
      space: {},
      url: pathToFileURL(resolve(specifier)).href,
      exportName: '',
      linkage,
      hasRealloc: has('realloc'),
      hasAlignedAlloc: linkage.isBindgen || ALIGNED_CALLS.some(has),
    };
  },
  openRunner(strategy: WasmRef): IsolateRunner {
    const runner: IsolateRunner = new IsolateRunner(
      async ({ workload }) => {
        remarkOnEmulation(runner.remarks, workload, strategy);
        remarkOnNulls(runner.remarks, workload);
        return { loader: LOADER, data: { ...strategy.linkage, url: strategy.url } };
      },
      { walks: false },
    );
    return runner;
  },
  fingerprint: ({ url }) => ({ own: fingerprintOf(readAllocatorFile(fileURLToPath(url))) }),
};
