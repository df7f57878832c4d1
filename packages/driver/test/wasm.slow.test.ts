import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolveStrategy } from '@heapsmith/driver';
import { profileHeaps } from '@heapsmith/driver/internal';
import { generateTrace } from '@heapsmith/traces';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { liveProgram } from '../dist/workloads/programs/record.js';
import { buildLibrary, compareAll, lacksWasmTools } from './support.js';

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
    await expect(built('importing', '-Wl,--import-memory')).rejects.toThrow(
      /exports no memory|imports the memory/,
    );
  });
});
