import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { resolveStrategy, shrink } from '@heapsmith/driver';
import { profileHeaps } from '@heapsmith/driver/internal';
import { beforeAll, describe, expect, test } from 'vitest';
import { compareAll, fixture, lacksCompiler, lacksWasmTools, small, written } from './support.js';

const variants = (labels, flags = []) =>
  Object.fromEntries(
    labels.map((label) => [
      label,
      resolveStrategy(
        fixture('foreign.c'),
        {},
        { cflags: [...label.split(' ').map((word) => `-D${word}`), ...flags] },
      ),
    ]),
  );

// Blocks of 100, 24, 1500 and 300 bytes, each rounded up.
const BLOCKS = 104 + 24 + 1504 + 304;
const POOLS = [
  ['POOL', 1000 + BLOCKS],
  ['LOCKED', 1000 + BLOCKS],
  ['ABORTS', 1000 + BLOCKS],
  ['LARGEST=3000', 1000 + BLOCKS],
  ['ODD STATED', 1008 + BLOCKS],
  ['STATIC', BLOCKS],
  ['STATIC GUARDED', BLOCKS],
];
const SYSTEMS = [
  ['SBRK', BLOCKS],
  ['BRK', BLOCKS],
  // The old block and the new are both mapped during the realloc.
  ['MMAP', 4 * 4096],
];

function expectPool({ poolBytes, heapBytes, failure }, needed) {
  expect(failure).toBeUndefined();
  expect(poolBytes).toBeGreaterThanOrEqual(needed);
  expect(poolBytes).toBeLessThan(1.01 * needed);
  expect(heapBytes).toBe(poolBytes);
}

describe.skipIf(lacksCompiler('adapter tests') || lacksWasmTools('adapter tests'))('an adapter', () => {
  describe.each([
    ['natively', []],
    ['with -m32', ['-m32']],
  ])('%s', (_, flags) => {
    let all: Awaited<ReturnType<typeof compareAll>>;
    beforeAll(async () => {
      const labels = [...POOLS, ...SYSTEMS].map(([label]) => label);
      const faults = ['ODD', 'OVERLAP', 'UNNAMED', 'LARGEST=2500'];
      all = await compareAll(variants([...labels, ...faults], flags), { check: true });
    }, 300_000);

    test.each(POOLS)('%s gets the smallest pool, to 1%', (label, needed) => {
      expectPool(all.resultOf(label), needed);
      expect(all.resultOf(label).checked).toBe(true);
    });

    test.each(SYSTEMS)('%s is counted', (label, heapBytes) => {
      expect(all.resultOf(label).failure).toBeUndefined();
      expect(all.resultOf(label).heapBytes).toBe(heapBytes);
      expect(all.resultOf(label).poolBytes).toBeUndefined();
    });

    test('a fault is not mistaken for a small pool, and the notes say what to try', () => {
      expect(all.resultOf('OVERLAP').failure.message).toMatch(/^in a pool of \d+ bytes: op 2.*overlaps/);
      expect(all.resultOf('LARGEST=2500').failure.message).toMatch(
        /^in a pool of \d+ bytes: op 3.*returned NULL$/,
      );
      expect(all.resultOf('ODD').failure.kind).toBe('alignment');
      expect(all.resultOf('UNNAMED').failure.kind).toBe('bounds');
      expect(all.notes.join('\n')).toMatch(/^ODD .*HEAPSMITH_ALIGNMENT/m);
      expect(all.notes.join('\n')).toMatch(/^UNNAMED .*HEAPSMITH_POOL_MACRO/m);
      expect(all.notes.join('\n')).toMatch(/^ABORTS does not return NULL when its pool is too small/m);
    });

    test('the heap limit holds for sbrk, mmap and pools', async () => {
      const { results } = await compareAll(variants(['SBRK', 'BRK', 'MMAP', 'POOL'], flags), {
        heapLimit: BLOCKS - 1,
      });
      expect(results.map(({ failure }) => failure?.kind)).toEqual(Array(4).fill('null'));
    });

    test('a crash shrinks, and each kind of heap is mapped', async () => {
      const { CRASH, ...sound } = variants(['CRASH', 'POOL', 'SBRK', 'MMAP'], flags);
      expect((await shrink({ strategy: await CRASH }, small)).trace.kinds).toHaveLength(2);
      const contenders = await Promise.all(
        Object.entries(sound).map(async ([label, ref]) => ({ label, strategy: await ref })),
      );
      const detail = { points: 50, frames: 8, cells: 64, levels: 20 };
      const [{ heaps, peakFrame }] = await profileHeaps({
        contenders,
        workloads: [small],
        detail,
        isValid: () => true,
      });
      const held = [all.resultOf('POOL').poolBytes, BLOCKS, 3 * 4096];
      expect(heaps.map(({ map }) => map.splits[peakFrame])).toEqual(
        held.map((bytes) => [1824, 0, 0, 0, bytes - 1824]),
      );
    });
  });

  test('a mapping gets the address that it asks for, and a sanitizer names the line', async () => {
    const label = 'ADDRESS=0x600000000000';
    const { resultOf } = await compareAll(variants([label, 'CRASH', 'STATIC']), { sanitize: true });
    expect(resultOf(label)).toMatchObject({ valid: true, heapBytes: 8192 });
    expect(resultOf('CRASH').failure.message).toMatch(/foreign\.c:\d+ in heapsmith_free/);
    expectPool(resultOf('STATIC'), BLOCKS);
  });

  test('a constant changes the pool, and the macro of a pool is no constant', async () => {
    const { POOL, STATIC } = variants(['POOL', 'STATIC']);
    const { results } = await compareAll(
      {},
      { contenders: [{ strategy: await POOL, params: { CONTROL_BYTES: 4000 } }] },
    );
    expectPool(results[0], 4000 + BLOCKS);
    expect(Object.keys((await STATIC).space)).toEqual(['UNIT', 'CONTROL_BYTES']);
  });

  test.each([[[]], [['-m32']]])('it can be C++ beside C, with %j', async (cflags) => {
    const [adapter, source] = written({
      'adapter.cpp': `#include <stddef.h>
        extern "C" size_t rounded(size_t);
        namespace bump { struct Heap { char *next, *end; size_t unit; Heap() { unit = rounded(1); } } heap; }
        extern "C" {
        bool heapsmith_init(void *pool, size_t bytes) noexcept {
          bump::heap.next = static_cast<char *>(pool);
          bump::heap.end = bump::heap.next + bytes;
          return bump::heap.unit == 8;
        }
        }
        void *heapsmith_malloc(size_t size) {
          auto &[next, end, unit] = bump::heap;
          return next + rounded(size) > end ? nullptr : (next += rounded(size)) - rounded(size);
        }
        void heapsmith_free(void *) {}`,
      'round.c': '#include <stddef.h>\nsize_t rounded(size_t new) { return (new + 7) & ~7; }',
    });
    const { results } = await compareAll({ both: resolveStrategy(`${adapter}+${source}`, {}, { cflags }) });
    expectPool(results[0], BLOCKS);
  });

  test.each([
    [
      'an instance in a pool',
      {
        'zone.c': `#include "zone.h"
          struct Zone { char *next, *end; };
          Zone *zone_create_with_pool(void *memory, size_t bytes) { Zone *z = memory; *z = (Zone){(char *)memory + 16, (char *)memory + bytes}; return z; }
          void *zone_calloc(Zone *z, size_t n) { return 0; }
          void *zone_allocate(Zone *z, size_t n) { n = (n + 7) & ~7; return z->next + n > z->end ? 0 : (z->next += n) - n; }
          void zone_free(Zone *const z, void *p) {}`,
        'zone.h': `#include <stddef.h>
          typedef struct Zone Zone;
          Zone *zone_create_with_pool(void *, size_t); void *zone_allocate(Zone *, size_t); void zone_free(Zone *, void *);`,
      },
      16 + BLOCKS,
    ],
    [
      'an array sized by a macro',
      {
        'port.c': `#include <stddef.h>\n#define TOTAL_HEAP 64\n  static char store[ TOTAL_HEAP ] __attribute__((aligned(8)));\nstatic size_t used;
          size_t xGetFreeSize(void) { return TOTAL_HEAP - used; }
          void *pvMalloc(size_t n) { n = (n + 7) & ~7; return used + n > TOTAL_HEAP ? 0 : store + (used += n) - n; }
          void vFree(void *p) {}`,
      },
      BLOCKS,
    ],
  ])('the adapter that is offered for %s works as it stands', async (_, files, needed) => {
    const [source] = written(files);
    const { message } = await resolveStrategy(source).catch((error) => error);
    const adapter = join(dirname(source), 'adapter.c');
    writeFileSync(adapter, message.split('\n\n')[1]);
    expectPool((await compareAll({ offered: resolveStrategy(`${adapter}+${source}`) })).results[0], needed);
  });
});
