import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolveStrategy } from '@heapsmith/driver';
import { profileHeaps } from '@heapsmith/driver/internal';
import { buildTrace, generateTrace } from '@heapsmith/traces';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { liveProgram } from '../dist/workloads/programs/record.js';
import { buildLibrary, compareAll, lacksWasmTools, written } from './support.js';

const built = (name, ...flags) => resolveStrategy(buildLibrary(scratchFolder(), `${name}.wasm`, ...flags));

describe.skipIf(lacksWasmTools('WebAssembly tests'))('WebAssembly modules', () => {
  test("wasi-libc's malloc is valid while it grows its memory, and is mapped", async () => {
    const path = join(scratchFolder(), 'wasi.wasm');
    const flags = [
      '--target=wasm32-wasi',
      '-mexec-model=reactor',
      '-Wl,--export=malloc,--export=free,--export=realloc',
    ];
    execFileSync('clang', [...flags, '-x', 'c', '-', '-o', path], { input: '' });
    const workloads = [
      generateTrace('random', { ops: 4000 }),
      generateTrace('realloc', { ops: 2000 }),
      liveProgram('vectors', 3000),
    ];
    const strategy = resolveStrategy(path);
    const { results, notesOn } = await compareAll({ wasi: strategy }, { workloads, writes: true, rounds: 3 });
    expect(results.map(({ failure }) => failure)).toEqual([undefined, undefined, undefined]);
    expect(results[0].utilization).toBeGreaterThan(0.7);
    expect(results[0].utilization).toBeLessThan(1);
    expect(notesOn('wasi')).not.toMatch(/anew|no realloc/);
    const detail = { points: 20, frames: 4, cells: 64, levels: 20 };
    const [{ heaps, peakFrame }] = await profileHeaps({
      contenders: [{ strategy: await strategy }],
      workloads: [workloads[0]],
      detail,
      isValid: () => true,
    });
    expect(Math.max(...heaps[0].sizes)).toBe(results[0].heapBytes);
    expect(heaps[0].map.splits[peakFrame][0]).toBe(results[0].peakBytes);
  });

  test('a broken one fails at its op, and the others finish', async () => {
    const { resultOf, notesOn } = await compareAll(
      Object.fromEntries(
        ['OVERLAP', 'WILD', 'TRAP', 'HANG', 'NO_REALLOC', 'ARENA=20000'].map((fault) => [
          fault,
          built('module', `-D${fault}`),
        ]),
      ),
    );
    const failures = ['OVERLAP', 'WILD', 'TRAP', 'HANG'].map((label) => resultOf(label).failure);
    expect(failures.map(({ kind, op, line }) => [kind, op, line])).toEqual([
      ['overlap', 2, 3],
      ['bounds', 2, 3],
      ['crashed', 6, 7],
      ['hung', 6, 7],
    ]);
    expect(failures[2].message).toMatch(/free\(0x\w{8}\) trapped in free: unreachable/);
    // From the first payload to the end of the last, with blocks of 128, 48 and 1520 bytes before it.
    for (const label of ['NO_REALLOC', 'ARENA=20000'])
      expect(resultOf(label)).toMatchObject({ valid: true, heapBytes: 128 + 48 + 1520 + 300 });
    expect(notesOn('NO_REALLOC')).toContain('has no realloc');
    expect(notesOn('ARENA=20000')).toContain('does not reuse what is freed');
  });

  test('what is no such module is refused', async () => {
    const text = join(scratchFolder(), 'text.wasm');
    writeFileSync(text, '(module)');
    await expect(resolveStrategy(text)).rejects.toThrow(/text\.wasm is not a WebAssembly module/);
    await expect(built('renamed', '-Dfree=other')).rejects.toThrow(/exports no free\.\nBuild it with/);
  });

  /** Builds C for WASI, with `glue` as the JavaScript beside it. */
  function moduleOf(source, flags, glue?) {
    const [path] = written({ 'module.wasm': '', ...(glue && { 'module.js': glue }) });
    const target = ['--target=wasm32-wasi', '-mexec-model=reactor', '-include', 'stdlib.h'];
    execFileSync('clang', [...target, ...flags, '-x', 'c', '-', '-o', path], { input: source });
    return resolveStrategy(path);
  }
  const exporting = (...more) => [`-Wl,--export=${['malloc', 'free', ...more].join(',--export=')}`];
  const named = (name, code) => `__attribute__((export_name("${name}"))) ${code}\n`;
  const aligned = buildTrace('aligned', [
    { kind: 'malloc', id: 0, size: 50, alignment: 256 },
    { kind: 'malloc', id: 1, size: 300_000 },
    { kind: 'realloc', id: 0, size: 500 },
    { kind: 'free', id: 0 },
    { kind: 'free', id: 1 },
  ]);

  test('modules run as they are shipped', async () => {
    const bindgen = (malloc, free, realloc) =>
      named(
        malloc,
        'void *m(int n, int a) { int *p = aligned_alloc(a, a + n); p += a / 4; p[-1] = n + a; return p; }',
      ) +
      named(free, 'void f(int *p, int n, int a) { if (p[-1] != n + a) abort(); free(p - a / 4); }') +
      named(
        realloc,
        'void *r(int *p, int o, int n, int a) { void *q = m(n, a); __builtin_memcpy(q, p, o < n ? o : n); f(p, o, a); return q; }',
      );
    const modules = {
      alignedAlloc: moduleOf('', exporting('realloc', 'aligned_alloc')),
      posix: moduleOf('', exporting('realloc', 'posix_memalign')),
      bindgen: moduleOf(bindgen('__wbindgen_malloc', '__wbindgen_free', '__wbindgen_realloc'), []),
      numbered: moduleOf(
        bindgen('__wbindgen_export_2', '__wbindgen_export_0', '__wbindgen_export_1'),
        [],
        'passStringToWasm0(text, wasm.__wbindgen_export_2, wasm.__wbindgen_export_1); wasm.__wbindgen_export_0(r0, r1 * 1, 1);',
      ),
      importing: moduleOf('', [
        ...exporting('realloc', 'aligned_alloc'),
        '-Wl,--import-memory,--import-table',
      ]),
      curious: moduleOf(
        '#include <stdio.h>\n__attribute__((constructor)) void start(void) { if (getenv("A") || fopen("a", "r")) abort(); }',
        exporting('realloc', 'aligned_alloc'),
      ),
    };
    const { results, notes } = await compareAll(modules, { workloads: [aligned] });
    expect(results.map(({ failure }) => failure)).toEqual(Array(6).fill(undefined));
    expect(notes.join()).not.toContain('emulated');
  });

  test('minified names are read from the JavaScript beside the module, or else said to be in the way', async () => {
    const source =
      '__attribute__((import_module("a"), import_name("b"))) int resize(unsigned bytes);\nstatic unsigned top;\n' +
      named('c', 'void start(void) { top = 1 << 17; }') +
      named(
        'd',
        'unsigned m(int n) { top += (n + 7) & -8; return resize(top + (__builtin_wasm_memory_size(0) << 16)) ? top - ((n + 7) & -8) : 0; }',
      ) +
      named('e', 'void f(void *p) {}');
    const flags = ['-nostdlib', '-Wl,--no-entry'];
    const glue =
      'var _malloc=Module["_malloc"]=a0=>(_malloc=Module["_malloc"]=wasmExports["d"])(a0);k._free=c.e;';
    const { results } = await compareAll({ minified: moduleOf(source, flags, glue) });
    expect(results[0].failure).toBeUndefined();
    await expect(moduleOf(source, flags)).rejects.toThrow(
      /minified, and module\.js, which gives the real ones, is not beside it/,
    );
  });
});
