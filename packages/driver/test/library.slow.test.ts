import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolveStrategy } from '@heapsmith/driver';
import { buildTrace, generateTrace } from '@heapsmith/traces';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { LIBRARIES } from '../dist/contenders/library/catalog.js';
import { findNamed } from '../dist/contenders/library/find.js';
import { buildLibrary, compareAll, lacksCompiler, lacksLibraries } from './support.js';

const NAMES = ['glibc', 'jemalloc', 'mimalloc', 'tcmalloc'];
const byName = (names = NAMES) => Object.fromEntries(names.map((name) => [name, resolveStrategy(name)]));
const built = (name, ...flags) => resolveStrategy(buildLibrary(scratchFolder(), `${name}.so`, ...flags));
const MB = 1e6;

describe.skipIf(lacksCompiler('library tests') || lacksLibraries('library tests'))('native libraries', () => {
  test('those that go by name are valid, and glibc is the baseline itself', async () => {
    const { results, summary } = await compareAll(byName(), {
      workloads: [generateTrace('realloc', { ops: 2000 })],
    });
    expect(results.map(({ failure }) => failure)).toEqual(Array(4).fill(undefined));
    expect(results[0]).toMatchObject({ throughputRatio: 1, throughputInterval: { low: 1, high: 1 } });
    expect(summary.every(({ peer }) => !peer)).toBe(true);
    // A preload that had not taken would repeat glibc's footprint.
    expect(new Set(results.map(({ heapBytes }) => heapBytes)).size).toBe(4);
  });

  const freed = (size) =>
    buildTrace(
      'freed',
      [size, size / 2].flatMap((size) => [
        { kind: 'malloc', id: 0, size },
        { kind: 'free', id: 0 },
      ]),
    );

  test("mimalloc's footprint is its peak, though it unmaps a huge block", async () => {
    const { results } = await compareAll(byName(['mimalloc']), {
      workloads: [freed(40 * MB)],
      timeoutSeconds: 30,
    });
    expect(results[0].heapBytes).toBeGreaterThan(40 * MB);
    expect(results[0].heapBytes).toBeLessThan(65 * MB);
  });

  test('a peak is found exactly, also inside a realloc, and system calls that are timed get a note', async () => {
    const moved = buildTrace('moved', [
      { kind: 'malloc', id: 0, size: MB },
      { kind: 'realloc', id: 0, size: 2 * MB },
      { kind: 'free', id: 0 },
    ]);
    const folder = scratchFolder();
    writeFileSync(
      join(folder, 'mapping.c'),
      `#include <string.h>
      #include <sys/mman.h>
      void *malloc(size_t n) { size_t *p = mmap(0, 2 * n + 16, 3, MAP_PRIVATE | MAP_ANON, -1, 0); memset(p, 0, 2 * n); *p = 2 * n + 16; return p + 2; }
      void free(void *p) { if (p) munmap((size_t *)p - 2, ((size_t *)p)[-2]); }`,
    );
    const mapping = resolveStrategy(join(folder, 'mapping.c'));
    const { results, notesOn } = await compareAll({ mapping }, { workloads: [freed(MB), moved], rounds: 3 });
    // It takes twice what is asked for.
    expect(results.map(({ heapBytes }) => heapBytes / MB)).toEqual([
      expect.closeTo(2, 1),
      expect.closeTo(2 + 4, 1),
    ]);
    expect(notesOn('mapping')).toMatch(/system calls.*no realloc/s);
  });

  test('huge pages are off before the library starts', async () => {
    const folder = scratchFolder();
    const source = `#include <sys/mman.h>
      void free(void *block) {}
      static char *huge;
      __attribute__((constructor)) static void start(void) {
        huge = mmap(0, 64 << 20, 3, MAP_PRIVATE | MAP_ANON, -1, 0);
        madvise(huge, 64 << 20, MADV_HUGEPAGE);
        for (int page = 0; page < 32; page++) huge[page << 21] = 1;
      }
      void *malloc(size_t size) {
        static size_t used;
        size = (size + 15) & ~15;
        return size > (64 << 20) - used ? 0 : huge + (used += size) - size;
      }`;
    writeFileSync(join(folder, 'huge.c'), source);
    const { results } = await compareAll(
      { huge: resolveStrategy(join(folder, 'huge.c')) },
      { workloads: [freed(8 * MB)] },
    );
    // It reuses nothing. On huge pages all of that would have been resident from the start.
    expect(results[0].failure).toBeUndefined();
    expect(results[0].heapBytes / MB).toBeCloseTo(8 + 4, 0);
  });

  test('a broken one fails at its op, and the others finish', async () => {
    const folder = join(scratchFolder(), 'a b:c');
    mkdirSync(folder);
    const { resultOf, notesOn } = await compareAll({
      ...Object.fromEntries(
        ['OVERLAP', 'WILD', 'TRAP', 'HANG', 'NO_REALLOC'].map((fault) => [fault, built(fault, `-D${fault}`)]),
      ),
      cramped: built('cramped', '-DARENA=20000'),
      spaced: resolveStrategy(buildLibrary(folder, 'libx.so.1')),
    });
    const failures = ['OVERLAP', 'WILD', 'TRAP', 'HANG'].map((label) => resultOf(label).failure);
    expect(failures.map(({ kind, op, line }) => [kind, op, line])).toEqual([
      ['overlap', 2, 3],
      ['bounds', 2, 3],
      ['crashed', 6, 7],
      ['hung', 6, 7],
    ]);
    for (const label of ['NO_REALLOC', 'cramped', 'spaced']) expect(resultOf(label).failure).toBeUndefined();
    expect(notesOn('cramped')).toContain('does not reuse what is freed');
  });

  test('what is no allocator is refused, and a missing one names its package', async () => {
    const text = join(scratchFolder(), 'text.so');
    writeFileSync(text, 'not a library, though it is long enough to have the header of one, and then some');
    await expect(resolveStrategy(text)).rejects.toThrow(/text\.so cannot be loaded: invalid ELF header/);
    await expect(built('renamed', '-Dmalloc=other')).rejects.toThrow('does not export malloc and free');
    await expect(resolveStrategy('./absent.so')).rejects.toThrow('Cannot read ./absent.so');
    await expect(findNamed('tcmalloc', { ...LIBRARIES.tcmalloc, files: ['libabsent.so'] })).rejects.toThrow(
      'libtcmalloc-minimal4',
    );
  });
});
