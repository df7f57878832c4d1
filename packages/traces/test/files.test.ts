import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { InputError } from '@heapsmith/heap-core';
import { decodeText } from '@heapsmith/system';
import {
  formatTrace,
  generateTrace,
  parseTrace,
  readTrace,
  readTraces,
  traceHash,
  writeCourseTrace,
  writeTrace,
} from '@heapsmith/traces';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks } from '../../../test/support/tools.js';
import { expectConsistent } from './consistency.js';
import { callsOf, SAMPLES } from './samples.js';

const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const zstd = (input: string, ...flags: string[]) =>
  execFileSync('zstd', flags, { input, maxBuffer: 1 << 26 });

function readBytes(bytes: string | Uint8Array, folder = scratchFolder()) {
  writeFileSync(join(folder, 'input'), bytes);
  return readTrace(join(folder, 'input'));
}

const SAVED_AS: Record<string, (text: string) => string | Uint8Array> = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => utf16(`\ufeff${text}`),
  'UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'unmarked UTF-16': utf16,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  tabs: (text) => text.replaceAll(' ', '\t'),
  'upper case': (text) => text.toUpperCase(),
  'blank lines and indents': (text) => `\n${text.replaceAll('\n', '  \n\n  ')}`,
  'no final newline': (text) => text.trimEnd(),
  'a title in Latin-1': (text) => Buffer.from(`Café run\n--------\n\n${text}`, 'latin1'),
  'gzip of UTF-16': (text) => gzipSync(utf16(`\ufeff${text}`)),
  'two gzip members': (text) => Buffer.concat([gzipSync(text.slice(0, 25)), gzipSync(text.slice(25))]),
};

describe.each(Object.entries(SAMPLES))('a %s file', (_, text) => {
  it.each(Object.keys(SAVED_AS))('reads the same with %s', async (variant) => {
    expect(callsOf(await readBytes(SAVED_AS[variant](text)))).toEqual(callsOf(parseTrace('clean', text)));
  });
});

describe('a file of many chunks', () => {
  const trace = generateTrace('random', { ops: 80_000 });
  const text = formatTrace(trace);

  it.each(['CRLF', 'UTF-16BE', 'two gzip members'])(
    'reads the same, line for line, with %s',
    async (variant) => {
      const read = await readBytes(SAVED_AS[variant](text));
      expect(traceHash(read)).toBe(traceHash(trace));
      expect(read.lines.at(-1)).toBe(80_004);
    },
  );

  it('is refused when its gzip is cut short', async () => {
    await expect(readBytes(gzipSync(text).subarray(0, -9))).rejects.toThrow(
      /input: the gzip data is damaged/,
    );
  });

  it('is refused when more follows its gzip than zeros', async () => {
    const padded = Buffer.concat([gzipSync('a 0 1\n'), Buffer.alloc(9)]);
    expect((await readBytes(padded)).peakBytes).toBe(1);
    await expect(readBytes(Buffer.concat([padded, gzipSync('a 1 1\n')]))).rejects.toThrow(
      'bytes follow its end',
    );
  });

  it('blames the packing, not the text, for a changed byte', async () => {
    const stored = gzipSync(text, { level: 0 });
    await expect(readBytes(stored.fill('?', 100, 101))).rejects.toThrow('the gzip data is damaged');
  });

  it('is refused when a line never ends', async () => {
    await expect(readBytes(`a 0 1\n${'9'.repeat(3 << 20)}`)).rejects.toThrow(/line 2: a line may be at most/);
  });

  describe.skipIf(lacks('zstd', findOnPath('zstd'), 'zstd tests'))('in zstd', () => {
    it('reads the same, in one frame or several', async () => {
      const skippable = Buffer.from('502a4d1802000000abcd', 'hex');
      const frames = [skippable, zstd(text.slice(0, 7), '--no-check'), zstd(''), zstd(text.slice(7), '-9')];
      for (const bytes of [zstd(text), Buffer.concat(frames)]) {
        expect(traceHash(await readBytes(bytes))).toBe(traceHash(trace));
      }
    });

    it.each(['--long=27', '--long=31'])('follows references of over 32 MiB with %s', async (flag) => {
      const whole = formatTrace(generateTrace('random', { ops: 4000 }));
      const ops = whole.split('\n').slice(4).join('\n');
      const far = ops + `#${' '.repeat(1 << 19)}\n`.repeat(70) + ops;
      const packed = zstd(far, flag, '-1');
      expect(packed.length).toBeLessThan(1.7 * zstd(ops, '-1').length);
      expect(traceHash(await readBytes(packed))).toBe(traceHash(parseTrace('t', ops + ops)));
    });

    it('is never misread when a byte is damaged or missing', async () => {
      const packed = zstd(text.slice(0, text.indexOf('\n', 2000)));
      const whole = traceHash(await readBytes(packed));
      const folder = scratchFolder();
      await fc.assert(
        fc.asyncProperty(fc.nat(packed.length - 1), fc.nat(7), async (at, bit) => {
          const damaged = Buffer.from(packed);
          damaged[at] ^= 1 << bit;
          const outcome = await readBytes(damaged, folder).then(traceHash, (error) => error);
          if (outcome !== whole) expect(outcome).toBeInstanceOf(InputError);
          await expect(readBytes(packed.subarray(0, at), folder)).rejects.toThrow(InputError);
        }),
      );
    });

    it('is refused when its header asks for a huge window', async () => {
      await expect(readBytes(Buffer.from('28b52ffda000000040010000', 'hex'))).rejects.toThrow(
        'above 128 MiB',
      );
    });
  });
});

describe('a mutated file', () => {
  const tokens = [
    '\n',
    '\r',
    ' ',
    '-',
    '0x',
    '(',
    ')',
    '=',
    '<',
    '\0',
    '\xff',
    '9'.repeat(400),
    '2147483647',
    'f 0\n',
  ];
  const edits = fc.array(
    fc.record({
      at: fc.nat(9999),
      cut: fc.nat(12),
      put: fc.oneof(fc.constantFrom(...tokens), fc.string({ maxLength: 3 })),
    }),
    { minLength: 1, maxLength: 4 },
  );
  const mutate = (text: string, changes: { at: number; cut: number; put: string }[]) =>
    changes.reduce(
      (now, { at, cut, put }) => now.slice(0, at % now.length) + put + now.slice((at % now.length) + cut),
      text,
    );
  const LOCATED = /input(, line \d+: | is | holds no |: (this valgrind log|a header|the gzip))/;

  function expectTraceOrLocatedError(outcome) {
    if (!(outcome instanceof Error)) return expectConsistent(outcome);
    expect(outcome).toBeInstanceOf(InputError);
    expect(outcome.message).toMatch(LOCATED);
  }

  it.each(Object.entries(SAMPLES))('of %s gives a trace or a located error', async (_, text) => {
    const parse = async (changes) => parseTrace('input', mutate(text, changes));
    await fc.assert(
      fc.asyncProperty(edits, async (changes) =>
        expectTraceOrLocatedError(await parse(changes).catch((error) => error)),
      ),
      { numRuns: 1000 },
    );
  });

  it.each(['UTF-16', 'two gzip members'])('in %s gives a trace or a located error', async (variant) => {
    const bytes = Buffer.from(SAVED_AS[variant](SAMPLES.classic)).toString('latin1');
    const folder = scratchFolder();
    await fc.assert(
      fc.asyncProperty(edits, async (changes) => {
        const reading = readBytes(Buffer.from(mutate(bytes, changes), 'latin1'), folder);
        expectTraceOrLocatedError(await reading.catch((error) => error));
      }),
    );
  });
});

describe('readTraces', () => {
  function folderOf(files: Record<string, string>) {
    const folder = scratchFolder();
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    return folder;
  }

  it('reads a folder in natural order, and says what it skipped', async () => {
    const folder = folderOf({
      t10: 'a 0 1',
      t9: 'a 0 2',
      README: 'a 0 3',
      '.hidden': 'a 0 4',
      'notes.txt': 'A 2024 study of heaps',
    });
    mkdirSync(join(folder, 'old'));
    const traces = await readTraces([folder]);
    expect(traces.map(({ name }) => name)).toEqual(['t9', 't10']);
    expect(traces[0].warnings).toEqual([
      expect.stringMatching(/notes.txt is not a trace/),
      expect.stringMatching(/old is a folder/),
    ]);
  });

  it.each([
    ['a 0 1\noops', 'bad, line 2'],
    ['a 0 5000000000', 'above the limit'],
    [gzipSync('a 0 1\n').subarray(0, -3), 'damaged or cut short'],
  ])('skips a damaged trace in a folder, but not when it is named (%#)', async (bad, cause) => {
    const folder = folderOf({ good: 'a 0 1', bad });
    expect(await readTraces([folder])).toMatchObject([
      { name: 'good', warnings: [expect.stringContaining(cause)] },
    ]);
    await expect(readTraces([folder, join(folder, 'bad')])).rejects.toThrow(cause);
    await expect(readTraces([folderOf({ bad })])).rejects.toThrow(cause);
  });

  it('tells apart files of one name, and reads a path once', async () => {
    const paths = [folderOf({ t: 'a 0 1' }), folderOf({ t: 'a 0 2' })].map((folder) => join(folder, 't'));
    expect((await readTraces([...paths, paths[0]])).map(({ name }) => name)).toEqual(paths);
  });

  it('explains a missing file, an empty folder and other packers', async () => {
    const folder = folderOf({ 'sort.rep': 'a 0 1' });
    await expect(readTraces([join(folder, 'srot.rep')])).rejects.toThrow(
      /no such file.*Did you mean "sort.rep"/,
    );
    await expect(readTraces([scratchFolder()])).rejects.toThrow('holds no traces');
    await expect(readBytes(Buffer.from('fd377a585a0000', 'hex'))).rejects.toThrow('packed with xz');
  });
});

describe('writeTrace', () => {
  const trace = parseTrace('t', SAMPLES.classic);

  it('compresses by the name, writes through a link, and leaves no draft', async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'real'), 'old');
    symlinkSync('real', join(folder, 'link.gz'));
    await writeTrace(join(folder, 'link.gz'), trace);
    expect(readFileSync(join(folder, 'real')).toString('hex', 0, 2)).toBe('1f8b');
    expect(traceHash(await readTrace(join(folder, 'real')))).toBe(traceHash(trace));
    expect(readdirSync(folder)).toEqual(['link.gz', 'real']);
  });

  it('keeps the old file when writing fails', async () => {
    const path = join(scratchFolder(), 'kept');
    writeFileSync(path, 'old');
    await expect(writeTrace(path, { ...trace, ids: undefined })).rejects.toThrow();
    expect(readFileSync(path, 'utf8')).toBe('old');
    expect(readdirSync(join(path, '..'))).toEqual(['kept']);
  });

  it('explains a bad destination', async () => {
    await expect(writeTrace(scratchFolder(), trace)).rejects.toThrow('it is a folder');
    await expect(writeTrace(join(scratchFolder(), 'no/t'), trace)).rejects.toThrow(
      /Cannot write .*there is no folder/,
    );
  });
});

it.each(['v1.rep', 'v1.rep.gz'])(
  'opens %s, as the first release wrote it, with the same hash',
  async (file) => {
    const trace = await readTrace(fileURLToPath(new URL(`fixtures/${file}`, import.meta.url)));
    expect(callsOf(trace).join()).toBe('a 0 100,a64 1 32,w 0 60,r 0 300,f -1,f 1,a 1 0,f 0');
    expect(trace).toMatchObject({ scoring: 'utilization', peakBytes: 332, warnings: [] });
    expect(traceHash(trace)).toBe('4bcc5108e07acd0d313d9e9ad3daba7641019ea6ed0e4c1f7abcaf016395c1eb');
  },
);

it('decodes text for other readers', () => {
  for (const variant of ['a byte-order mark', 'UTF-16', 'UTF-16BE', 'unmarked UTF-16']) {
    expect(decodeText(Buffer.from(SAVED_AS[variant]('{"é":1}')), 'c.json')).toBe('{"é":1}');
  }
  expect(() => decodeText(Buffer.from('fffe00007b000000', 'hex'), 'c.json')).toThrow('c.json is in UTF-32');
});

it('writes to a stream, and leaves it open', async () => {
  const trace = parseTrace('t', 'a64 0 8\nw 0 4\nf 0\n');
  const stream = new PassThrough();
  await writeTrace(stream, trace);
  const { warnings } = await writeCourseTrace(stream, trace, 'cs107');
  expect(String(stream.read())).toBe(`${formatTrace(trace)}a 0 8\nf 0\n`);
  expect(warnings).toEqual([expect.stringMatching(/^Alignments/), expect.stringMatching(/^Writes/)]);
  await expect(writeCourseTrace(stream, trace, 'toString')).rejects.toThrow(InputError);
});

it('onSkip takes the place of the warning', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'good.rep'), 'a 0 8\n');
  writeFileSync(join(folder, 'twice.rep'), 'a 0 8\nf 0\nf 0\n');
  const skipped = [];
  expect(await readTraces([folder], { onSkip: (file) => skipped.push(file) })).toMatchObject([
    { warnings: [] },
  ]);
  expect(skipped).toEqual([
    { path: join(folder, 'twice.rep'), reason: expect.stringContaining('line 3'), isTrace: true },
  ]);
});
