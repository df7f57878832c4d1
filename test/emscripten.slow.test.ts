import { execSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Heap, loadHeap, saveHeap, Validator } from '@heapsmith/heap-core';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { Churn } from './support/conformance.js';
import { STRATEGIES } from './support/strategies.js';
import { findOnPath, lacks } from './support/tools.js';

const MIB = 1 << 20;
const section = readFileSync('docs/library.md', 'utf8').split('## A heap inside an Emscripten module')[1];
const [command, recipe] = Array.from(section.matchAll(/^```\w+\n(.*?)\n```$/gms), ([, code]) => code);
/** Runs the manual's lines, with any strategy in the place of packed. */
function follow(module, strategy) {
  const create = vi.fn((heap, params) => strategy.create(heap, 'alignment' in strategy.space ? params : {}));
  new Function('module', 'Heap', 'packed', recipe)(module, Heap, { create });
  return create.mock.results[0].value;
}

const isMissing = lacks('emcc', findOnPath('emcc'), 'tests of an Emscripten module');
describe.skipIf(isMissing).each(['dlmalloc', 'emmalloc'])("beside Emscripten's %s", (theirMalloc) => {
  const cwd = mkdtempSync(join(tmpdir(), 'heapsmith-emscripten-'));
  afterAll(() => rmSync(cwd, { recursive: true }));
  // Each instance of the module adds listeners to the process.
  process.setMaxListeners(0);
  const load = () =>
    createRequire(import.meta.url)(join(cwd, 'module.js'))({
      wasmBinary: readFileSync(join(cwd, 'module.wasm')),
    });

  beforeAll(() => {
    writeFileSync(join(cwd, 'module.c'), '');
    execSync(`${command} -sMALLOC=${theirMalloc} -sMAXIMUM_MEMORY=${96 * MIB}`, { cwd });
  });

  // explicit stops growing at the first bytes that are not its own.
  it.each(STRATEGIES.filter(({ name }) => name !== 'explicit'))(
    '$name grows in turn with it',
    async (strategy) => {
      const module = await load();
      const allocator = follow(module, strategy);
      const validator = new Validator(allocator.heap, allocator);
      const churn = new Churn(1);
      const theirs: [number, number][] = [];
      for (let size = 1001; size < 12 * MIB; size = size * 2 + 1) {
        expect(validator.malloc(size)).toBeLessThan(module.HEAPU8.length);
        const block = module._malloc(size);
        module.HEAPU8.fill(9, block, block + size);
        theirs.push([block, size]);
        churn.run(validator, 50);
      }
      expect(module.HEAPU8.length).toBeGreaterThan(32 * MIB);
      while (allocator.malloc(MIB) !== 0);
      expect(module.HEAPU8.length).toBe(96 * MIB);
      validator.finish();
      for (const [block, size] of theirs) {
        expect(Buffer.alloc(size, 9).equals(module.HEAPU8.subarray(block, block + size))).toBe(true);
        module._free(block);
      }
      expect([allocator.check(), strategy.attach(loadHeap(saveHeap(allocator.heap))).check()]).toEqual([
        [],
        [],
      ]);
    },
  );

  it('begins in a block of the module, and steps by growBy', async () => {
    const module = await load();
    const { memory } = module.asm ?? module.wasmExports;
    const start = module._malloc(50_000);
    const heap = new Heap({
      memory,
      start,
      end: start + 50_000,
      grow: true,
      growBy: MIB,
      sbrk: module._sbrk,
    });
    const { malloc } = STRATEGIES[0].create(heap);
    const before = module._sbrk(0);
    while (heap.size < 19.5 * MIB) malloc(10_000);
    expect(module._sbrk(0) - before).toBe(20 * MIB);
  });
});
