import { parseTrace, traceHash } from '@heapsmith/traces';
import { describe, expect, it } from 'vitest';
import { callsOf, SAMPLES } from './samples.js';

const read = (...lines: string[]) => parseTrace('t', `${lines.join('\n')}\n`);

describe('course traces', () => {
  it.each([
    ['9000\n1\n2\n1', 'classic', 'both'],
    ['9000 1 2 3', 'classic', 'throughput'],
    ['0\n1\n2\n0', 'weight-first', 'none'],
    ['2\n1\n2\n1', 'weight-first', 'utilization'],
    ['3\n1\n2\n99999999999999999999', 'weight-first', 'throughput'],
    ['1\n2', 'two-line-header', 'both'],
    ['# none', 'no-header', 'both'],
  ])('reads the header %j', (header, format, scoring) => {
    expect(read(header, 'a 0 12', 'f 0')).toMatchObject({ format, scoring, peakBytes: 12, warnings: [] });
  });

  it('follows C for NULL and for size 0, and reuses ids', () => {
    const trace = read('f -1', 'f 8', 'r 5 30', 'a 6 0', 'r 5 0', 'f 5', 'a 5 7', 'w 5 7', 'f 6', 'r 6 2');
    expect(callsOf(trace).join()).toBe('f -1,f -1,a 0 30,a 1 0,f 0,f -1,a 0 7,w 0 7,f 1,a 1 2');
    expect(trace).toMatchObject({ peakBytes: 30, liveBytesAtEnd: 9, idCount: 3 });
  });

  it('warns once for each kind of oddity', () => {
    const trace = read('3', '2', 'a 0 50', 'a 1', 'a 2 ', 'w 0 51');
    expect(callsOf(trace).join()).toBe('a 0 50,a 1 50,a 2 50,w 0 50');
    expect(trace.warnings).toEqual([
      'A missing size repeats the previous one (2 times, first on line 4).',
      'A write past the end of its block was cut short (line 6).',
      'The header says 2 ops, but the file has 4.',
    ]);
  });

  it('keeps the line of each op, however far apart', () => {
    expect([...read('a 0 1', '\n'.repeat(253), 'a 1 1', '\n'.repeat(999), 'f 0').lines]).toEqual([
      1, 256, 1257,
    ]);
  });

  it('sizes nothing by the header or by an id', () => {
    const trace = read(
      '9000',
      '4000000000000',
      '4000000000000',
      '1',
      `a ${2 ** 53 - 1} 8`,
      `a ${2 ** 53 - 2} 8`,
    );
    expect(trace.idCount).toBe(3);
    expect(trace.ids.buffer.byteLength).toBe(8);
  });

  it('counts a peak above 2³²', () => {
    expect(read('a 0 2147483647', 'a 1 2147483647', 'a 2 6').peakBytes).toBe(2 ** 32 + 4);
  });

  it.each([
    ['a 0 1\nf 0\nf 0', /^t, line 3: double free: id 0 was already freed \(line 2\)/],
    ['a 0 1\nf 0\nf 9\nf 0', /line 4: double free/],
    ['a 0 1\na 0 2', /line 2: id 0 is allocated again/],
    ['a 0 1\nf 0\nw 0 1', /line 3: id 0 is written to, but is not live/],
    ['a 0 2147483648', /line 1: size 2147483648 is above the limit of 2147483647/],
    ['a 0 1\nr 0 99999999999999999999', /line 2: the size is above the limit/],
    ['a 9007199254740993 1', /line 1: an id must be from 0/],
    ['a -1 1', /line 1: an id must be from 0/],
    ['a 0', /line 1: the size is missing/],
    ['a48 0 1', /line 1: alignment 48 is not a power of two/],
    ['a 0 1,000', /line 1: expected .* but found "a 0 1,000"/],
    ['a 0 -5', /line 1: expected/],
    ['a,0,5', /line 1: expected/],
    ['a 0 1\nx 0 1', /line 2: expected/],
    ['x 0 1\na 0 1', /line 1: expected/],
    ['a 0 1\nf 0 1', /line 2: expected/],
    ['1\n2\n3\na 0 1', /line 4: a header has two or four numbers/],
    ['9000\n0\n0\n1', /holds no allocator calls/],
    ['# heapsmith trace version 2\na 0 1', /line 1: trace version 2 needs a newer/],
    [' \n', /^t is empty/],
    ['Dear reader,', /^t is not a trace/],
    ['\x7fELF\0\0', /binary data/],
  ])('refuses %j', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });
});

describe('logs', () => {
  it.each(['mtrace', 'valgrind', 'ltrace'] as const)('finds the calls in a log of %s', (format) => {
    const trace = parseTrace('t', SAMPLES[format]);
    expect(trace).toMatchObject({ format, warnings: [] });
    expect(callsOf(trace).join()).toBe('a 0 100,a 1 48,r 0 700,f 1,a 1 9,f 0');
    expect(traceHash(trace)).toBe(traceHash(parseTrace('other', SAMPLES.classic)));
  });

  it('reads heaptrack, where a realloc is a free and a malloc', () => {
    const trace = parseTrace('t', SAMPLES.heaptrack);
    expect(trace).toMatchObject({ format: 'heaptrack', warnings: [] });
    expect(callsOf(trace).join()).toBe('a 0 100,a 1 48,f 0,a 0 700,f 1,a 1 9,f 0');
  });

  it('counts the calls that a tool missed', () => {
    const trace = read('v 10400 3', '- a0', '+ 10 1 b0', '+ 20 1 b0', '- c0', '+ 80000000 1 d0', '- d0');
    expect(callsOf(trace).join()).toBe('a 0 16,f 0,a 0 32');
    expect(trace.warnings).toEqual([
      'A free of an unknown pointer was skipped (2 times, first on line 2).',
      'A live address was handed out again, so its block was freed first (line 4).',
      'A block of 2 GiB or more was left out (line 6).',
    ]);
  });

  it('tells apart neighbouring addresses that carry a tag', () => {
    const trace = read(
      '= Start',
      '+ 0xb400007f00000010 0x1',
      '+ 0xb400007f00000020 0x2',
      '- 0xb400007f00000010',
    );
    expect(trace).toMatchObject({ liveBytesAtEnd: 2, warnings: [] });
  });

  it('keeps the alignments in a valgrind log', () => {
    const trace = read(
      '--7-- memalign(al 64, size 10) = 0x1040',
      '--7-- _ZnwmSt11align_val_t(size 20, al 128) = 0x1080',
      '--7-- posix_memalign(al 256, size 30) = 0x1100',
    );
    expect(callsOf(trace).join()).toBe('a64 0 10,a128 1 20,a256 2 30');
  });

  it("keeps the alignments in an ltrace log, and finds posix_memalign's block at its free", () => {
    const trace = read(
      'memalign(48, 10, 0x5, 1) = 0x1040',
      'posix_memalign(0x7ffe0, 256, 20, 5) = 0',
      'posix_memalign(0x7ffe0, 3, 20, 5) = 22',
      'valloc(30, 1, 2, 3) = 0x2000',
      'operator new(unsigned long, std::align_val_t)(40, 32, 0, 0) = 0x3020',
      'operator delete(void*)(0x3020, 0, 0, 0) = 0',
      'free(0x1100) = <void>',
    );
    expect(callsOf(trace).join()).toBe('a64 0 10,a256 1 20,a4096 2 30,a32 3 40,f 3,f 1');
    expect(trace.warnings).toEqual([]);
  });

  it('follows threads through ltrace', () => {
    const trace = read(
      '[pid 5] 10:00:00.1 malloc@libc.so.6(8) = 0x10 <0.0001>',
      '[pid 5] 10:00:00.2 realloc@libc.so.6(0x10, 90 <unfinished ...>',
      '[pid 6] 10:00:00.3 malloc@libc.so.6(7) = 0x10',
      '[pid 5] 10:00:00.4 <... realloc resumed> ) = 0x80',
      '[pid 6] 10:00:00.5 _ZdlPv(0x10, 1 <unfinished ...>',
      '[pid 6] 10:00:00.6 free(0x10) = <void>',
      '[pid 6] 10:00:00.7 <... _ZdlPv resumed> ) = 0',
      '[pid 5] 10:00:00.8 realloc(0x80, 0 <unfinished ...>',
      '[pid 5] 10:00:00.9 free(0x80) = <void>',
      '[pid 5] 10:00:01.0 <... realloc resumed> ) = 0',
    );
    expect(callsOf(trace).join()).toBe('a 0 8,a 1 7,r 0 90,f 1,f 0');
    expect(trace.warnings).toEqual([]);
  });

  it('reads the busiest process in a valgrind log, through time stamps and interruptions', () => {
    const trace = read(
      '--00:00:00:00.618 7-- malloc(1) = 0x10',
      'no line break--00:00:00:00.619 8-- malloc(2) = 0x10',
      '--00:00:00:00.620 8-- malloc(300000000)Warning: set address range perms: large range [0x40, 0x80) (undefined)',
      '--00:00:00:00.621 8--  = 0x40',
    );
    expect(callsOf(trace).join()).toBe('a 0 2,a 1 300000000');
    expect(trace.warnings).toEqual(['The log holds 2 processes, and only the busiest (8) was read.']);
  });

  it.each([
    ['= Start\n+ 0x10 0x8\n@ ./app:[0x1', 3],
    ['v 10400 3\n+ 8 1 10\n+ 8', 3],
    ['--7-- malloc(8) = 0x10\n--7-- calloc(8', 2],
  ])('forgives half a line only at the very end of %j', (text, line) => {
    expect(parseTrace('t', text).warnings).toEqual([
      `The last line is cut short, and was skipped (line ${line}).`,
    ]);
    expect(() => read(text)).toThrow(`t, line ${line}: expected`);
  });

  it.each([
    [
      'the notes of -v',
      [
        'new: 0x01 (strlen   ) R-> (2007.0) 0x02 strlen',
        'REDIR: 0x1 (libc.so.6:free) redirected to 0x2 (free)',
        'malloc(8) = 0x10',
      ],
      'a 0 8',
    ],
    [
      'a thread that is stopped in a call',
      ['malloc(900)calloc(2,3) = 0x10', 'free(0x10)', ' = 0x80', 'free(0x80)'],
      'a 0 6,f 0,a 0 900,f 0',
    ],
    [
      'two such threads',
      ['malloc(1)malloc(2)free(0x0)', ' = 0x10', ' = 0x20', 'free(0x10)'],
      'a 0 1,a 1 2,f 0',
    ],
    [
      'a stopped realloc whose block is reused',
      ['malloc(1) = 0x10', 'realloc(0x10,50)malloc(2) = 0x10', ' = 0x80', 'free(0x10)'],
      'a 0 1,a 1 2,r 0 50,f 1',
    ],
    [
      'a query between a call and its result',
      ['malloc(9)malloc_usable_size(0x50) = 16', ' = 0x10', 'free(0x10)'],
      'a 0 9,f 0',
    ],
    [
      'aligned calls without a result',
      [
        'aligned_alloc(al 64, size 128)free(0x1040)',
        'posix_memalign(al 3, size 5)',
        'posix_memalign(al 32, size 7)',
      ],
      'a64 0 128,f 0,a32 0 7',
    ],
    [
      'their result on the next line',
      ['posix_memalign(al 32, size 7)', ' = 0x20', 'free(0x20)'],
      'a32 0 7,f 0',
    ],
    [
      'the labels of later versions',
      ['memalign(alignment 64, size 9) = 0x40', 'reallocarray(0x40,3,4) = 0x80', 'free_sized(0x80)'],
      'a64 0 9,r 0 12,f 0',
    ],
  ])('reads valgrind with %s', (_, lines, calls) => {
    const trace = read(...lines.map((line) => `--7-- ${line}`));
    expect([callsOf(trace).join(), trace.warnings]).toEqual([calls, []]);
  });

  it.each([
    ['0x10', '0x90'],
    ['0x90', '0x10'],
  ])('finds whose result is whose when valgrind processes share a line (%s first)', (first, second) => {
    const trace = read(
      `--7-- malloc(5)--8-- malloc(6) = ${first}`,
      ` = ${second}`,
      '--7-- free(0x90)',
      'malloc(4) = 0x70',
    );
    expect([callsOf(trace).join(), trace.warnings.length]).toEqual(['a 0 5,f 0', 1]);
  });

  it('reads a processed heaptrack file, and says what it guessed', () => {
    const trace = read('v 10400 3', 'X ./app', 'a 18 2', '+ 0', 'a 100 3', '+ 1', '+ 0', '- 0', '- 1');
    expect(callsOf(trace).join()).toBe('a 0 24,a 1 256,a 2 24,f 2,f 1');
    expect(trace.warnings).toEqual([expect.stringMatching(/equal blocks was freed is a guess.*line 8/)]);
    expect(() => read('v 10400 3', 'a 18 2', '+ 1')).toThrow('line 3: expected');
  });

  it.each(['NULL', 'nil', '(nil)', '0'])("takes ltrace's %s for a null pointer", (nothing) => {
    const trace = read(
      `realloc(${nothing}, 40) = 0x10`,
      `malloc(99) = ${nothing}`,
      `free(${nothing}) = <void>`,
      'free(0x10) = <void>',
    );
    expect([callsOf(trace).join(), trace.warnings]).toEqual(['a 0 40,f 0', []]);
  });

  it.each(['mtrace', 'valgrind', 'ltrace', 'heaptrack'])(
    'never misreads a %s log that is cut in a line',
    (format) => {
      const lines: string[] = SAMPLES[format].split(/(?<=\n)/);
      const whole = callsOf(parseTrace('t', SAMPLES[format]));
      for (let count = format === 'heaptrack' ? 6 : 2; count < lines.length; count++) {
        const before = lines.slice(0, count).join('');
        const uncut = callsOf(parseTrace('t', before + lines[count]));
        for (let length = 1; length < lines[count].length; length++) {
          const trace = parseTrace('t', before + lines[count].slice(0, length));
          expect(callsOf(trace), before + lines[count].slice(0, length)).toEqual(
            whole.slice(0, trace.kinds.length),
          );
          if (trace.kinds.length < uncut.length)
            expect(trace.warnings, lines[count].slice(0, length)).not.toEqual([]);
        }
      }
    },
  );

  it.each([
    [
      ['==7== Memcheck, a memory error detector', '==7== Command: a', '--7-- malloc(8) = 0x10'],
      "ends before valgrind's summary",
    ],
    [
      ['--7-- malloc(8) = 0x10', '==7==   total heap usage: 1,200 allocs, 0 frees'],
      'valgrind counts 1200 allocations',
    ],
    [['--7-- malloc(9)malloc(8) = 0x10'], 'result the log does not show'],
    [['malloc(8) = 0x10', 'malloc(9 <unfinished ...>'], 'result the log does not show'],
    [['v 10400 3', 's 4 main', 'a 8 1', '+ 0'], 'lacks the lines that heaptrack ends it with'],
    [['= Start', '+ 0x10 0x8', '< 0x10'], 'middle of a realloc'],
  ])('warns that %j is not all', (lines, warning) => {
    expect(read(...lines).warnings).toEqual([expect.stringContaining(warning)]);
  });

  it.each(['', ' \t', '# a comment'])('finds a trace after 300,000 lines of %j', (filler) => {
    expect([...read(`${filler}\n`.repeat(300_000), 'a 0 5').lines]).toEqual([300_002]);
  });

  it('finds a log after much other output', () => {
    expect(read('strlen("word") = 4\n'.repeat(20_000), 'malloc(8) = 0x10').peakBytes).toBe(8);
  });

  it('says how to get a log that it can use', () => {
    expect(() => read('==7== Memcheck')).toThrow('--trace-malloc=yes');
  });
});
