import { execFileSync, execSync } from 'node:child_process';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { binned } from '@heapsmith/alloc-binned';
import { bst } from '@heapsmith/alloc-bst';
import { explicit } from '@heapsmith/alloc-explicit';
import { packed, packedArenas } from '@heapsmith/alloc-packed';
import { slab, slabArenas } from '@heapsmith/alloc-slab';
import { Heap } from '@heapsmith/heap-core';
import { compileCached } from '@heapsmith/system';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from './support/cli.js';
import { findOnPath, lacks } from './support/tools.js';

const MAXIMUM_PAGES = 160;
const alignment = 16;
const STARTS = {
  slab: (heap: Heap) => slab.create(heap, { alignment }),
  packed: (heap: Heap) => packed.create(heap, { alignment }),
  binned: (heap: Heap) => binned.create(heap, { alignment }),
  bst: (heap: Heap) => bst.create(heap),
  explicit: (heap: Heap) => explicit.create(heap, { alignment }),
  'packed arenas': (heap: Heap) => packedArenas.join(packedArenas.share(heap, { alignment })),
  arenas: (heap: Heap) => slabArenas.join(slabArenas.share(heap, { alignment })),
};

async function compile(shared: boolean) {
  const link =
    '-Wl,--no-entry,--allow-undefined,--import-memory,--export=build,--export=verify_and_free,--export=__heap_base';
  const sharing = ['-matomics', '-mbulk-memory', `-Wl,--shared-memory,--max-memory=${MAXIMUM_PAGES << 16}`];
  const flags = ['--target=wasm32', '-O2', '-nostdlib', '-fno-builtin', link, ...(shared ? sharing : [])];
  const compiled = await compileCached(new URL('fixtures/growing-list.c', import.meta.url), flags, [
    ['clang'],
  ]);
  if (compiled.state !== 'ready') throw new Error(compiled.reason);
  return new WebAssembly.Module(readFileSync(compiled.path));
}

describe.skipIf(lacks('clang with lld', findOnPath('clang') && findOnPath('wasm-ld'), 'tests of a C module'))(
  'a C module',
  () => {
    it.each(Object.entries(STARTS))(
      'calls %s while the memory grows, up to its maximum',
      async (name, start) => {
        const shared = name.endsWith('arenas');
        const memory = new WebAssembly.Memory({ initial: 2, maximum: MAXIMUM_PAGES, shared });
        const env = {
          memory,
          malloc: (size: number) => allocator.malloc(size),
          realloc: (block: number, size: number) => allocator.realloc(block, size),
          free: (block: number) => allocator.free(block),
        };
        const { exports } = new WebAssembly.Instance(await compile(shared), { env });
        const { build, verify_and_free } = exports as Record<string, (...args: number[]) => number>;
        const allocator = start(
          new Heap({ memory, start: (exports.__heap_base as WebAssembly.Global).value, grow: true }),
        );

        const nodes = build(1e6, name === 'explicit' ? 1e9 : 7000);
        expect(nodes).toBeGreaterThan(40_000);
        expect(memory.buffer.byteLength >> 16).toBeGreaterThanOrEqual(MAXIMUM_PAGES - 4);
        expect(allocator.check()).toEqual([]);
        expect(verify_and_free()).toBe(0);
        expect([...allocator.blocks()].filter(({ state }) => state === 'used')).toEqual([]);
      },
    );

    it('passes a string in and out, as the manual shows', () => {
      const section = readFileSync('docs/library.md', 'utf8').split('## Giving a C module its malloc')[1];
      const [c, sh, js] = Array.from(section.matchAll(/^```\w+\n(.*?)^```$/gms), ([, code]) => code);
      const cwd = scratchFolder();
      symlinkSync(resolve('node_modules'), join(cwd, 'node_modules'));
      writeFileSync(join(cwd, 'repeat.c'), c);
      writeFileSync(join(cwd, 'main.mjs'), js);
      execSync(sh, { cwd });
      const env = { ...process.env, FORCE_COLOR: '0' };
      expect(execFileSync(process.execPath, ['main.mjs'], { cwd, env, encoding: 'utf8' })).toBe(
        'héllo héllo 6000000\n',
      );
    });
  },
);
