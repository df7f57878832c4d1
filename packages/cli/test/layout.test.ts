import fc from 'fast-check';
import stringWidth from 'string-width';
import { describe, expect, it } from 'vitest';
import { formatTable } from '../src/output/table.js';
import { wrap } from '../src/output/wrap.js';

describe('formatTable', () => {
  const columns = [
    { title: 'Name', align: 'left' },
    { title: 'First', priority: 1 },
    { title: 'Second', priority: 2 },
    { title: 'Kept' },
  ];

  it('drops the lowest priority first, and says so', () => {
    const rows = [['slab', '1'.repeat(20), '2'.repeat(20), '3']];
    expect(formatTable(columns, rows, 54)).toMatch(/^Name +First +Second +Kept\n.*3$/);
    expect(formatTable(columns, rows, 53)).toMatch(
      /^Name +Second +Kept\n.*3\nLeft out to fit 53 columns: First.$/,
    );
  });

  it('wraps a long name before it drops a column', () => {
    const rows = [['course/traces/from-last-year/realloc-bal.rep', '1', '2', '3']];
    expect(formatTable(columns, rows, 55).split('\n').slice(1)).toEqual([
      'course/traces/from-last-year/           1       2     3',
      'realloc-bal.rep',
    ]);
  });

  it('fits any name, and loses none of it', () => {
    const names = fc.string({ unit: fc.constantFrom('x', '漢', ' ', '/'), maxLength: 150, size: 'max' });
    fc.assert(
      fc.property(names, fc.integer({ min: 20, max: 100 }), (name, width) => {
        const table = formatTable(columns, [[name, '1', '2', '3']], width);
        expect(Math.max(...table.split('\n').map((line) => stringWidth(line)))).toBeLessThanOrEqual(width);
        expect(table.replace(/[^x漢/]/g, '')).toBe(name.replaceAll(' ', ''));
      }),
    );
  });
});

it('wraps at spaces, keeps an indent, and leaves a long word whole', () => {
  expect(wrap('one two three\n  see /a/very/long/path or so', 9)).toBe(
    'one two\nthree\n  see\n  /a/very/long/path\n  or so',
  );
});
