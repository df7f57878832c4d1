import { type SpawnSyncOptions, spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { resolveStrategy } from '@heapsmith/driver';
import { exportStrategy } from '@heapsmith/driver/internal';
import { Heap, type Params, type Strategy } from '@heapsmith/heap-core';
import { expect } from 'vitest';
import { builtInStrategies } from '../../packages/cli/dist/strategies.js';
import { scratchFolder } from '../support/cli.js';
import { Churn } from '../support/conformance.js';
import { findOnPath } from '../support/tools.js';

export const fixture = (name: string) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
export const SIZE_CLASSES = fileURLToPath(new URL('../../examples/size-classes.ts', import.meta.url));
export const SUBJECTS = [...Object.keys(builtInStrategies), SIZE_CLASSES].map((specifier) => ({
  specifier,
  name: specifier === SIZE_CLASSES ? 'size-classes' : specifier,
}));

export const STRICT = ['-Wall', '-Wextra', '-Werror'];
/** It traps, because its library would allocate before main. */
export const UBSAN = ['-fsanitize=undefined', '-fsanitize-undefined-trap-on-error'];
export const WASI = ['clang', '--target=wasm32-wasi'];
export const hasWasi = findOnPath('wasm-ld') && existsSync('/usr/lib/wasm32-wasi');
export const RUN_WASI = [
  process.execPath,
  '--no-warnings',
  '--no-turbo-fast-api-calls',
  fixture('run-wasi.mjs'),
];

/** Runs a program in `folder`, which must succeed. */
export function run(folder: string, [program, ...args]: string[], options: SpawnSyncOptions = {}) {
  const result = spawnSync(program, args, { cwd: folder, maxBuffer: 1 << 28, timeout: 40_000, ...options });
  const { status, signal, error } = result;
  expect({ status, signal, error }, `${program}: ${result.stderr}`.slice(0, 1500)).toEqual({
    status: 0,
    signal: null,
  });
  return { bytes: result.stdout as Buffer, stdout: String(result.stdout), stderr: String(result.stderr) };
}

/** A new folder with the strategy in malloc.c. */
export async function exported(specifier: string, params: Params = {}): Promise<string> {
  const folder = scratchFolder();
  const { text } = await exportStrategy(await resolveStrategy(specifier, builtInStrategies), params);
  writeFileSync(join(folder, 'malloc.c'), text);
  return folder;
}

export async function load(specifier: string): Promise<Strategy> {
  const { url, exportName } = await resolveStrategy(specifier, builtInStrategies);
  return (await import(specifier === SIZE_CLASSES ? specifier : url))[exportName];
}

/** A heap whose first address lies in its page as `lo` does. */
function heapLike(lo: number, capacity: number): Heap {
  const wanted = 16_384 + (lo % 4096);
  for (let start = wanted - 1536; ; start -= 64) {
    const heap = new Heap({ buffer: new ArrayBuffer(wanted + capacity), start });
    if (heap.lo === wanted) return heap;
  }
}

export interface Host {
  readonly compiler: string[];
  readonly runner?: string[];
  /** The bytes of a pool, which the calls overfill. */
  readonly pool?: number;
}

/** Makes the same seeded calls in TypeScript and in C, and compares each address and usable size. */
export async function expectSameAddresses(specifier: string, params: Params, host: Host, seed: number) {
  const strategy = await load(specifier);
  const folder = await exported(specifier, params);
  const { alignment } = strategy.create(new Heap({ maxBytes: 1 << 20 }), params);
  const flags = [
    `-DHEAPSMITH_ALIGNMENT=${alignment}`,
    ...(host.pool ? [`-DHEAPSMITH_POOL=${host.pool}`] : []),
  ];
  run(folder, [...host.compiler, ...STRICT, ...flags, '-I.', fixture('replay.c'), '-o', 'replay']);
  const replay = (calls: number[]) => {
    const input = Buffer.from(Int32Array.from(calls).buffer);
    const { bytes } = run(folder, [...(host.runner ?? []), './replay'], { input, timeout: 10_000 });
    return [...new Int32Array(new Uint8Array(bytes).buffer)];
  };

  const [lo] = replay([]);
  const heap = heapLike(lo, host.pool ? host.pool - 512 : 64 << 20);
  const allocator = strategy.create(heap, params);
  allocator.free(allocator.malloc(1));
  const calls: number[] = [];
  const expected: number[] = [];
  const note = (kind: string, a: number, b: number, payload: number) => {
    calls.push(kind.charCodeAt(0), a, b);
    expected.push(payload ? payload - heap.lo : -1, allocator.usableSize(payload));
    return payload;
  };
  // When realloc fails, the hosts try to move the block themselves.
  const move = (payload: number, size: number) => {
    const moved = allocator.malloc(size);
    if (moved !== 0) allocator.free(payload);
    return moved || (size <= allocator.usableSize(payload) ? payload : 0);
  };
  new Churn(seed).run(
    {
      malloc: (size) => note('m', size, 0, allocator.malloc(size)),
      alignedAlloc: (boundary, size) => note('a', boundary, size, allocator.alignedAlloc(boundary, size)),
      realloc: (payload, size) =>
        note('r', payload - heap.lo, size, allocator.realloc(payload, size) || move(payload, size)),
      free: (payload) => {
        allocator.free(payload);
        note('f', payload - heap.lo, 0, 0);
      },
    },
    12_000,
  );
  const results = replay(calls).slice(1);
  const firstDifference = expected.findIndex((value, at) => value !== results[at]);
  expect(firstDifference, JSON.stringify(params)).toBe(-1);
  const refusals = expected.filter((value, at) => value === -1 && calls[1.5 * at] !== 'f'.charCodeAt(0));
  if (host.pool) expect(refusals.length).toBeGreaterThan(0);
}
