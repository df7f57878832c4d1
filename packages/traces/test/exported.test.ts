import { readFileSync } from 'node:fs';
import { formatTrace, parseTrace } from '@heapsmith/traces';
import { describe, expect, it } from 'vitest';

const LOG = readFileSync(new URL('fixtures/exported-v1.log', import.meta.url), 'utf8');
const opsOf = (text: string) => formatTrace(parseTrace('log', text)).trim().split('\n').slice(4);

describe('the log of an exported malloc', () => {
  it.each([LOG, LOG.replaceAll('\n', '\r\n'), LOG.toUpperCase()])(
    "is read among the program's own lines",
    (text) => {
      expect(opsOf(text)).toEqual(['a 0 100', 'a64 1 16', 'r 0 300', 'f 1']);
      expect(parseTrace('log', text).format).toBe('exported');
    },
  );

  it('keeps every call that follows a progress bar', () => {
    const lines = Array.from({ length: 300 }, (_, at) => `#@hs1 0 a ${at + 1}0 8 0;\n`);
    expect(parseTrace('log', lines.join('')).peakBytes).toBe(2400);
  });

  it('frees what an earlier run left', () => {
    expect(opsOf('@hs1 0 s;\n@hs1 0 a 10 8 0;\n@hs1 0 s;\n@hs1 0 a 20 9 0;\n')).toEqual([
      'a 0 8',
      'f 0',
      'a 0 9',
    ]);
  });

  it('reads the busiest process, and says so', () => {
    const { peakBytes, warnings } = parseTrace(
      'log',
      '@hs1 a a 10 100 0;\n@hs1 b a 10 1 0;\n@hs1 b a 20 2 0;\n',
    );
    expect([peakBytes, warnings]).toEqual([3, [expect.stringContaining('2 processes. Only 11,')]]);
  });

  it('skips a call that is cut short, with a warning', () => {
    const { peakBytes, warnings } = parseTrace('log', '@hs1 0 a 10 8 0;\n@hs1 0 a 20 1');
    expect([peakBytes, warnings]).toEqual([8, [expect.stringContaining('cut short')]]);
  });

  it('refuses a later version', () => {
    expect(() => parseTrace('log', 'hello\n@hs2 0 s;\n')).toThrow(/line 2: this log is version 2/);
  });
});
