import { readFileSync } from 'node:fs';
import { resolveStrategy, shrink } from '@heapsmith/driver';
import { profileHeaps } from '@heapsmith/driver/internal';
import { buildTrace, formatTrace, generateTrace, parseTrace } from '@heapsmith/traces';
import { beforeAll, describe, expect, test } from 'vitest';
import { liveProgram } from '../dist/workloads/programs/record.js';
import { compareAll, fixture, lacksCompiler, lacksWasmTools, small, written } from './support.js';

const source = fixture('course.c');
const example = new URL('../../../examples/mm.c', import.meta.url).pathname;
const lineOf = (mark) =>
  readFileSync(source, 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(`/* ${mark} */`)) + 1;

/** The fixture, with a macro defined for each word of each label. */
const variants = (labels, ...flags) =>
  Object.fromEntries(
    labels.map((label) => [
      label,
      resolveStrategy(source, {}, { cflags: [...label.split(' ').map((word) => `-D${word}`), ...flags] }),
    ]),
  );

// Blocks of 100, 24, 1500 and 300 bytes, each rounded up and with a header.
const HEAP = 112 + 32 + 1512 + 312;
const SOUND = [
  ['CSAPP', HEAP],
  ['CMU2014', HEAP],
  ['CMU2020', 128 + 48 + 1520 + 320],
  ['MIT', HEAP],
  // The last payload ends 4 bytes before its block does.
  ['CS107', HEAP - 4],
  ['GETMEM', HEAP],
  ['CHATTY', HEAP],
  ['NEEDS_ZERO', HEAP],
];
const AT_FREE = /^op 6, line 7: /;
const FAULTS = [
  ['CRASH', 'crashed', AT_FREE],
  ['ABORT', 'crashed', /^op 6, line 7: free.*, after printing "giving up"$/],
  ['EXIT', 'exited', /^op 6, line 7: free.* exited with status 0/],
  ['HANG', 'hung', AT_FREE],
  [
    'OVERLAP',
    'overlap',
    /^op 2, line 3: malloc\(24\) returned 0x\w{8}–0x\w{8}, which overlaps the live block 0x/,
  ],
  [
    'CMU2020 MISALIGN',
    'alignment',
    /^op 2, line 3: malloc\(24\) returned 0x\w{8}, which is not 16-byte aligned$/,
  ],
  ['OUTSIDE', 'bounds', /^op 2, line 3: malloc\(24\) .* not inside the heap/],
  ['SCRIBBLE', 'contents', /^op 4, line 5: after realloc\(0x\w{8}, 300\), byte 9 of the block/],
  ['FORGET', 'contents', /^op 4, line 5: after realloc/],
  ['DAMAGE', 'check', /^op 6, line 7: .*damaged heap, after printing "bad footer"$/],
  ['CS107 DAMAGE', 'check', AT_FREE],
  ['STALE', 'bounds', /^after init ran a second time: op 1, line 2: /],
  ['NO_START', 'threw', /^the init function reported a failure$/],
];

describe.skipIf(lacksCompiler('C tests') || lacksWasmTools('C tests'))('C files', () => {
  describe.each([
    ['natively', []],
    ['with -m32', ['-m32']],
  ])('%s', (_, flags) => {
    // The JavaScript validator has tests of its own, so WebAssembly gets only the faults that it meets differently.
    const faults = FAULTS.filter(
      ([label]) => flags.length === 0 || !/OVERLAP|SCRIBBLE|FORGET|CS107/.test(label),
    );
    let all: Awaited<ReturnType<typeof compareAll>>;
    beforeAll(async () => {
      const labels = [...SOUND, ...faults].map(([label]) => label);
      all = await compareAll(variants([...labels, 'POINTERS_32'], ...flags), { check: true });
    }, 300_000);

    test.each(SOUND)('%s is valid, with the heap that its course would report', (label, heapBytes) => {
      expect(all.resultOf(label).failure).toBeUndefined();
      expect(all.resultOf(label)).toMatchObject({ heapBytes, checked: true });
      expect(all.resultOf(label).opsPerSec).toBeGreaterThan(0);
      expect(all.resultOf(label).longestCall.seconds).toBeGreaterThan(0);
    });

    test.each(faults)('%s is invalid', (label, kind, message) => {
      expect(all.resultOf(label).failure).toMatchObject({ kind, message: expect.stringMatching(message) });
    });

    test('the notes say what was emulated and allowed, and what to try', () => {
      expect(all.notesOn('GETMEM')).toContain('has no realloc');
      expect(all.notesOn('NEEDS_ZERO')).toContain('heap was cleared');
      expect(all.notesOn('STALE')).toContain('set every global afresh');
      expect(all.resultOf('POINTERS_32').valid).toBe(flags.length > 0);
      expect(all.notesOn('POINTERS_32')).toMatch(
        flags.length > 0 ? /speed is WebAssembly's/ : /--cflags=-m32.*--sanitize/s,
      );
    });

    test('a file is spared NULL, sizes of 0 and aligned calls, and runs live programs', async () => {
      const odd = buildTrace('odd', [
        { kind: 'malloc', id: 0, size: 0 },
        { kind: 'malloc', id: 1, size: 0 },
        { kind: 'realloc', id: 0, size: 40 },
        { kind: 'free', id: 1 },
        { kind: 'malloc', id: 2, size: 50, alignment: 4096 },
        { kind: 'malloc', id: 3, size: 50, alignment: 64 },
        { kind: 'write', id: 2, size: 50 },
        { kind: 'realloc', id: 2, size: 500 },
        { kind: 'free', id: 3 },
      ]);
      const workloads = [odd, liveProgram('vectors', 500)];
      const { results, notesOn } = await compareAll(variants(['CSAPP', 'GETMEM'], ...flags), {
        workloads,
        writes: true,
      });
      expect(results.map(({ failure }) => failure)).toEqual(Array(4).fill(undefined));
      expect(notesOn('CSAPP')).toMatch(/aligned blocks.*free\(NULL\)/s);
    });

    test('a crash shrinks, and a heap is mapped', async () => {
      const { CRASH, CSAPP } = variants(['CRASH', 'CSAPP'], ...flags);
      const shrunk = await shrink({ strategy: await CRASH }, small);
      expect(formatTrace(shrunk.trace).trim().split('\n').slice(4)).toEqual(['a 0 1000', 'f 0']);
      const detail = { points: 50, frames: 8, cells: 64, levels: 20 };
      const [{ heaps, peakFrame }] = await profileHeaps({
        contenders: [{ strategy: await CSAPP }],
        workloads: [small],
        detail,
        isValid: () => true,
      });
      expect(heaps).toMatchObject([
        {
          sizes: [112, 144, 1656, HEAP, 0, HEAP, HEAP, HEAP].with(4, expect.any(Number)),
          problem: undefined,
        },
      ]);
      expect(heaps[0].map.splits[peakFrame]).toEqual([1824, 0, 0, 0, HEAP - 1824]);
    });
  });

  test("each course's checker is read as its driver reads it, and only under check", async () => {
    const labels = ['MIT DAMAGE', 'CMU2020 DAMAGE', 'CMU2014 DAMAGE', 'GETMEM DAMAGE'];
    const checked = await compareAll(variants(labels), { check: true });
    expect(checked.results.map(({ failure }) => `${failure.op} ${failure.kind}`)).toEqual([
      '6 check',
      '6 check',
      '6 exited',
      '6 crashed',
    ]);
    expect(checked.results[3].failure.message).toMatch(/its own checker, after free.*SIGABRT.*Assertion/);
    expect((await compareAll(variants(labels))).results.map(({ valid }) => valid)).toEqual([
      true,
      true,
      true,
      true,
    ]);
  });

  test('a CS107 file from before the 4 GiB segment gets a smaller one', async () => {
    const { results, notes } = await compareAll(variants(['CS107 INT_SIZE']));
    expect(results).toMatchObject([{ valid: true, heapBytes: HEAP - 4 }]);
    expect(notes.join()).toContain('a smaller one');
  });

  test('the heap limit is where sbrk fails', async () => {
    const { results } = await compareAll(variants(['CSAPP']), { heapLimit: HEAP - 1 });
    expect(results[0].failure.message).toBe(
      `op 4, line 5: realloc(0x10000008, 300) returned NULL with 1656 of the heap's ${HEAP - 1} bytes taken`,
    );
  });

  test('a sanitizer names the line, and lets a harmless read pass', async () => {
    const { resultOf } = await compareAll(variants(['CRASH', 'SCRIBBLE', 'HANG', 'CSAPP']), {
      sanitize: true,
    });
    for (const [label, op] of [
      ['CRASH', 6],
      ['SCRIBBLE', 2],
      ['HANG', 6],
    ]) {
      expect(resultOf(label).failure).toMatchObject({
        op,
        message: expect.stringContaining(`course.c:${lineOf(label)} in mm_`),
      });
    }
    expect(resultOf('CSAPP')).toMatchObject({ valid: true, heapBytes: HEAP });
  });

  test('the example is valid on a long trace', async () => {
    const workloads = ['random', 'realloc'].map((kind) => generateTrace(kind, { ops: 3000 }));
    const { results } = await compareAll({ mm: resolveStrategy(example) }, { workloads, check: true });
    expect(results).toMatchObject(Array(2).fill({ valid: true, checked: true }));
  });

  test('further sources and private headers are used, a header beside the file wins, and memlib.c is not', async () => {
    const [free, main, memlib] = written({
      'my dir/release.c':
        '#include "sub/impl.h"\nvoid mm_free(void *p) {}\nsize_t stride(size_t n) { return (n + UNIT - 1) & -UNIT; }',
      'my dir/main.c':
        '\uFEFF#include "memlib.h"\r\n#include "sub/impl.h"\r\ntypedef int bool;\r\nint mm_init() { return OWN; }\r\nvoid *mm_malloc(size_t n) { return mem_sbrk(stride(n)); }',
      'my dir/memlib.c': 'void *mem_sbrk(unsigned n) { return 0; }',
      'my dir/memlib.h': '#define OWN 0\nvoid *mem_sbrk(unsigned);',
      'my dir/sub/impl.h': '#include <stddef.h>\n#define UNIT 64\nsize_t stride(size_t);',
    });
    const strategy = await resolveStrategy(`${free}+${main}`, {}, { cflags: [memlib] });
    const { results } = await compareAll(
      {},
      { contenders: [{ strategy }, { strategy, label: 'wide', params: { UNIT: 1024 } }] },
    );
    expect(results.map(({ heapBytes }) => heapBytes)).toEqual([128 + 64 + 1536 + 320, 5 * 1024]);
    await expect(resolveStrategy(main)).rejects.toThrow(/nothing defines (stride|mm_free)/);
  });

  test('errors are in the words of the compiler, at the lines of the file', async () => {
    const [broken, unbalanced, missing, other] = written({
      'broken.c':
        'int mm_init(void) { return 0; }\nvoid mm_free(void *p) {}\nvoid *mm_malloc(unsigned n) { return nonesuch; }',
      'unbalanced.c': 'void f(void) {\nint mm_init(void) { return 0 }',
      'missing.c': '\n#include "absent.h"',
      'other.c': 'int main(void) { return 0; }',
    });
    const failureOf = (path) => resolveStrategy(path).catch((error) => error.strategy.loadFailure);
    expect(await failureOf(broken)).toMatchObject({
      kind: 'compile',
      output: expect.stringMatching(/broken\.c:3:\d+: error: .*nonesuch.*\^/s),
    });
    expect((await failureOf(unbalanced)).message).toMatch(/unbalanced\.c:2:/);
    expect((await failureOf(missing)).message).toMatch(/missing\.c:2:.*absent\.h/);
    await expect(resolveStrategy(other)).rejects.toThrow(/defines none of mm_malloc/);
    await expect(resolveStrategy('absent.c')).rejects.toThrow('Cannot read absent.c');
  });

  test("no error is located in Heapsmith's own lines", async () => {
    const start =
      '#include "memlib.h"\nint mm_init(void) { return 0; }\nvoid *mm_malloc(size_t n) { return mem_sbrk(n); }\n';
    const [unclosed, mistyped] = written({
      'unclosed.c': `${start}void mm_free(void *p) {}\nint helper(int n) {\n  if (n) {\n  return 1;\n}\n`,
      'mistyped.c': `${start}void mm_free(void *p, size_t n) {}\n`,
    });
    const failureOf = (path) => resolveStrategy(path).catch((error) => error.strategy.loadFailure);
    expect((await failureOf(unclosed)).message).toMatch(/unclosed\.c:\d/);
    expect((await failureOf(unclosed)).output).not.toMatch(/heapsmith-(adapter|calls)|unrecognized/);
    expect((await failureOf(mistyped)).message).toMatch(
      /other types than the interface asks for: too few arguments/,
    );
  });

  test.each([[[]], [['-m32']]])('old C, unused system headers and a spent heap, with %j', async (cflags) => {
    const bump =
      'void *mm_malloc(size_t n) { size_t *p = mem_sbrk(8 + (n + 7) / 8 * 8); *p = n; return (char *)p + 8; }';
    const headers = ['pthread.h', 'setjmp.h', 'execinfo.h', 'sys/wait.h', 'error.h'].map(
      (name) => `#include <${name}>\n`,
    );
    const [old, , including] = written({
      'old.c': [
        '#include "mm.h"\n#include "memlib.h"\n#include "own.h"',
        'static bool is_ready;\n#ifndef __clang__\nint helper(n);\n#endif',
        'mm_init() { srand(1); is_ready = true; return 0; }',
        'void *mm_malloc(n) unsigned n; { return mem_sbrk((n + 7) & ~7); }',
        'void release(void *p) {}\nvoid mm_free(void *p) __attribute__((alias("release")));',
      ].join('\n'),
      'own.h': 'typedef enum { false, true } bool;',
      'including.c': `${headers.join('')}#include "memlib.h"\nint mm_init(void) { return 0; }\nvoid mm_free(void *p) {}\n${bump}`,
    });
    const [oldRef, includingRef] = [old, including].map((path) => resolveStrategy(path, {}, { cflags }));
    const { results } = await compareAll({ old: oldRef, including: includingRef });
    expect(results.map(({ failure }) => failure)).toEqual([undefined, undefined]);
    const spent = await compareAll({ including: includingRef }, { heapLimit: HEAP - 1 });
    expect(spent.results[0].failure).toMatchObject({
      kind: 'crashed',
      message: expect.stringContaining(`reached the heap limit of ${HEAP - 1} bytes`),
    });
  });

  test('malloc may be defined by a name that only the linker sees', async () => {
    const [path] = written({
      'label.c': [
        'static _Alignas(16) char pool[1 << 28]; static unsigned long used;',
        'void *take(unsigned long n) __asm__("malloc");\nvoid give(void *p) __asm__("free");',
        'void *take(unsigned long n) { n = (n + 15) & -16; return used + n > sizeof pool ? 0 : pool + (used += n) - n; }',
        'void give(void *p) {}',
      ].join('\n'),
    });
    expect((await resolveStrategy(path)).description).toBe('A C allocator that defines malloc');
  });

  test.each([
    ['darwin', /need Linux.*container/],
    ['win32', /need Linux.*WSL/],
  ])('on %s, a C file gets one message', async (value, message) => {
    const { platform } = process;
    Object.defineProperty(process, 'platform', { value });
    const refusal = resolveStrategy(example, {}, { keepBroken: true, keepUnusable: true });
    await expect(
      refusal.finally(() => Object.defineProperty(process, 'platform', { value: platform })),
    ).rejects.toThrow(message);
  });

  test('shrinking keeps to the crash that it began with', async () => {
    const [path] = written({
      'two.c': [
        '#include <stdlib.h>\n#include "memlib.h"\nstatic int calls;\nint mm_init(void) { return calls = 0; }',
        'void *mm_malloc(size_t n) { calls++; return mem_sbrk((n + 7) & ~7); }',
        'void mm_free(void *p) { if (calls < 3) abort(); *(volatile char *)8 = 0; }',
      ].join('\n'),
    });
    const trace = parseTrace('frees', 'a 0 8\na 1 8\na 2 8\na 3 8\na 4 8\nf 0\n');
    const shrunk = await shrink({ strategy: await resolveStrategy(path) }, trace);
    expect(shrunk.failure.message).toMatch(/^op 4.*free.*SIGSEGV/);
  });

  test('its constants are found, with their values, and only where they are active', async () => {
    const [path] = written({
      'a.c': [
        '#define WSIZE 4 /* a word */',
        '#define CHUNK (1<<12) // bytes',
        '#define LIMIT (WSIZE * \\\n 0x10UL + 010)',
        '#define GROWTH 1.5f',
        '#define HALF (7 / 2)',
        '#if 0\n#define WSIZE 8\n#define GONE 1\n#endif',
        '/*\n#define REMARK 1\n*/',
        '#define PACK(a) 1\n#define NAME "x"\n#define WORD sizeof(int)\n#define LOOP LOOP',
        'static const unsigned long least = 2 * WSIZE;',
        'enum { CLASSES = 12,\n  SPARE = -1 };',
        'int mm_init(void) { return 0; }\nvoid mm_free(void *p) {}\nvoid *mm_malloc(unsigned n) { return 0; }',
      ].join('\n'),
    });
    const { space } = await resolveStrategy(path);
    expect(Object.fromEntries(Object.entries(space).map(([name, param]) => [name, param.default]))).toEqual({
      WSIZE: 4,
      CHUNK: 4096,
      LIMIT: 72,
      GROWTH: 1.5,
      HALF: 3,
      least: 8,
      CLASSES: 12,
      SPARE: -1,
    });
    expect(space.GROWTH).toMatchObject({ kind: 'float', description: `${path}:5` });
  });
});
