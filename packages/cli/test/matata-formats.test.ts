import { InputError } from '@heapsmith/heap-core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseColumns } from '../dist/matata/formats/columns.js';
import { parseCsv } from '../dist/matata/formats/csv.js';
import { npyChunks, parseNpy } from '../dist/matata/formats/npy.js';
import { delimitedChunks } from '../dist/matata/formats/text-rows.js';

const expected = { rows: 2, cols: 2, data: Float32Array.of(1234.5, -2, 0.25, 4) };

describe('delimited text', () => {
  test.each([
    '1234.5,-2\n0.25,4',
    'a,b\r\n1234.5,-2\r\n0.25,4\r\n\x1a',
    '1234.5\t-2\r.25\t4.\r',
    'Report 2024; draft, v2\n\n"width\n(cm)";höhe\n1.234,5;−2\n;\n0,25;+4\n;\n',
    '１２３４．５,－２\n0.25,4',
    'sep=|\n1234.5|-2\n0.25|4\n',
    '"1,234.50","($2.00)"\n25%,"=""4"""\n',
    '"1234,5",2-\n"0,25",4 €\n',
    '1\u202f234,5;-2\n2,5E-1;4\n',
    "1'234.5;-2\n0.25;'4\n",
    ',,,\n,1234.5, -2 ,\n,0.25, 4,\n',
    '# made by savetxt\n  1.2345e+03  -2\n# a note, 3\n  2.5e-01   4\n',
  ])('%j is read', (text) => {
    expect(parseCsv(text, 'a.csv')).toMatchObject(expected);
  });

  test.each([
    ['', 'a.csv has no rows of numbers'],
    ['1,2\n3\n', 'line 2, column 2: a number is missing'],
    ['1,2\n3,4,5\n', 'line 2, column 3: there is "5" here'],
    ['1,,3\n4,5,6\n', 'nothing in this column on line 1'],
    ['"a\nb",c\n1,2\n3,x\n', 'line 4, column 2: "x" is not a finite number'],
    ['a,b,c\n1,,3\n4,,6\n', 'line 2, column 2: a number is missing under "b"'],
    ['1,x\n3,4\n', 'line 1, column 2: "x"'],
    ['NaN,NaN\n3,4\n', 'line 1, column 1: "NaN"'],
    ['1,2\n#DIV/0!,4\n', 'line 2, column 1: "#DIV/0!"'],
    ['1,2\n####,4\n', 'line 2, column 1: "####"'],
    ['1,2\n0x10,4\n', '"0x10" is not a finite number'],
    ['1,2\n1e999,4\n', '"1e999" is too large'],
    ['1,2\n"3,4\n', 'line 2: a quote is not closed'],
    ['1.234;2\n3;4\n', '"1.234" is 1.234 with --decimal point and 1234 with --decimal comma'],
    ['"1,234",2\n3,4\n', '"1,234" is 1234 with --decimal point'],
    ['1,5;2\n3.5;4\n', 'line 2, column 1: "3.5" is not a number where the decimal mark is ","'],
    [',a,b\n0,1,2\n1,3,4\n', '--skip-cols 1 to leave it out, or --skip-rows 1 to keep it'],
    [`${'1,'.repeat(16_385)}\n`, 'the limit is 16384 columns'],
  ])('refusal %#', (text, message) => {
    expect(() => parseCsv(text, 'a.csv')).toThrow(message);
  });

  test('options settle what the file leaves open', () => {
    const read = (text: string, options: object) => [...parseCsv(text, 'a.csv', options).data];
    expect(read('1.250;2', { decimal: ',' })).toEqual([1250, 2]);
    expect(read('1.250;2', { decimal: '.' })).toEqual([1.25, 2]);
    expect(read('1,5\n2,5', { delimiter: ';' })).toEqual([1.5, 2.5]);
    expect(read('id,2023,2024\nnorth,1,2', { skipRows: 1, skipCols: 1 })).toEqual([1, 2]);
  });

  test.each(['e300', 'e-300', 'e-42'])('entries around 1%s keep their ratio', (exponent) => {
    const { data } = parseCsv(`1${exponent},3${exponent}`, 'a.csv');
    expect(data[1] / data[0]).toBeCloseTo(3, 6);
  });

  test('what is written reads back exactly', () => {
    const entries = fc.float({ min: -1, max: 1, noNaN: true }).map((value) => value + 0);
    fc.assert(
      fc.property(
        fc.array(entries, { minLength: 5, maxLength: 5 }),
        fc.constantFrom(',', '\t'),
        (rest, delimiter) => {
          const matrix = { rows: 2, cols: 3, data: Float32Array.of(1, ...rest) };
          expect(parseCsv([...delimitedChunks(matrix, delimiter)].join(''), 'a.csv')).toMatchObject(matrix);
        },
      ),
    );
  });
});

describe('chosen columns', () => {
  const read = (text: string, list: string) => [
    ...parseCsv(text, 'a.csv', { columns: parseColumns(list) }).data,
  ];
  const table = 'Survey\nage,town,height,weight,note\n1,Oslo,2,3,\n4,"Rome, Italy",5,6,late\n';

  test.each([
    [table, '1,3-4', [1, 2, 3, 4, 5, 6]],
    [table, 'weight, age', [3, 1, 6, 4]],
    [table, 'AGE', [1, 4]],
    ['t,T\n1,2\n', 'T', [2]],
    ['Year,2024\nx,y,z\n1,2,3\n', 'z', [3]],
    ['x;1,5;2\ny;3;4\n', '2-', [1.5, 2, 3, 4]],
    [',a\n0,7\n1,8\n', '1..2', [0, 7, 1, 8]],
    ['1 2 cat\n3 4 sea lion\n', '1-2', [1, 2, 3, 4]],
  ])('choice %#', (text, list, values) => {
    expect(read(text, list)).toEqual(values);
  });

  test.each([
    ['0', 'numbers from 1'],
    ['-1', 'not "-1"'],
    ['3-1', 'not "3-1"'],
    ['1,,2', 'not ""'],
    ['3-,1', '"3-" must come last'],
    ['1-99999999999', 'has no column 99999999999; its last is 5'],
    ['hieght', 'Did you mean "height"?'],
    ['3-4,weight', 'column 4 twice'],
    ['4,2', 'line 3, column 2: "Oslo" is not a finite number. To leave out the column, pass --cols 4.'],
  ])('%s is refused', (list, message) => {
    expect(() => read(table, list)).toThrow(message);
  });

  test.each([
    ['1,2,a\n3,4,b\n', '1-2'],
    ['id,x,kind,y,z\nA1,1,a,2,3\n', '2,4-5'],
    ['1,2\n3,4,see above\n', '1-2'],
    [table, '1,3-4'],
  ])('the choice that refusal %# suggests works', (text, list) => {
    expect(() => parseCsv(text, 'a.csv')).toThrow(`pass --cols ${list}.`);
    expect(read(text, list).length).toBeGreaterThan(0);
  });

  test('a .npy file has them too', () => {
    const bytes = Buffer.concat([...npyChunks({ ...expected, data: Float32Array.of(Number.NaN, 2, 3, 4) })]);
    expect(parseNpy(bytes, 'a.npy', parseColumns('2'))).toEqual({
      rows: 2,
      cols: 1,
      data: Float32Array.of(2, 4),
    });
  });
});

function npy(descr: string, shape: string, hex: string, { fortran = 'False', version = 1 } = {}) {
  const header = `{'descr': ${descr}, 'fortran_order': ${fortran}, 'shape': ${shape}, }\n`;
  const length = version === 1 ? [header.length, 0] : [header.length, 0, 0, 0];
  return Buffer.concat([
    Buffer.from('\x93NUMPY', 'latin1'),
    Uint8Array.of(version, 0, ...length),
    Buffer.from(header),
    Buffer.from(hex, 'hex'),
  ]);
}

describe('.npy', () => {
  test.each([
    [npy("'|i1'", '(2, 2)', '01fe0304'), 2, [1, -2, 3, 4]],
    [npy("'|u1'", '(2, 3)', '010402050306', { fortran: 'True' }), 3, [1, 2, 3, 4, 5, 6]],
    [npy("'>f8'", '(1, 1)', '3ff8000000000000', { version: 2 }), 1, [1.5]],
    [npy("'<f2'", '(3,)', '003e00c00100'), 1, [1.5, -2, 2 ** -24]],
    [npy("'<i8'", '(1L, 1L)', 'feffffffffffffff'), 1, [-2]],
  ])('array %# is read', (bytes, cols, values) => {
    expect(parseNpy(bytes, 'a.npy')).toEqual({
      rows: values.length / cols,
      cols,
      data: Float32Array.from(values),
    });
  });

  test.each([
    [npy("'<c8'", '(1, 1)', ''), 'type "<c8"'],
    [npy("'|O'", '(1, 1)', ''), 'type "|O"'],
    [npy("'<f4'", '(1, 1, 1)', ''), '3 dimensions'],
    [npy("'<f4'", '(0, 3)', ''), 'a.npy: rows must be'],
    [npy("'<f4'", '(16000, 16000)', '00'), 'but 1 follow the header'],
    [npy("'<f4'", '(1, 2)', '000000000000c07f'), 'entry [0, 1] is NaN'],
  ])('refusal %#', (bytes, message) => {
    expect(() => parseNpy(bytes, 'a.npy')).toThrow(message);
  });

  test('what is written is aligned and reads back exactly', () => {
    const [header, data] = npyChunks(expected);
    expect(header.length % 64).toBe(0);
    expect(parseNpy(Buffer.concat([header, data]), 'a.npy')).toEqual(expected);
  });
});

test.each([
  ['text', Buffer.from('a;b\n"1,5";-2\n3e2;4%\n'), (bytes: Buffer) => parseCsv(bytes.toString(), 'damaged')],
  ['.npy', Buffer.concat([...npyChunks(expected)]), (bytes: Buffer) => parseNpy(bytes, 'damaged')],
])('damaged %s gives a finite matrix or an error that names the file', (_, sound, parse) => {
  const place = fc.nat(sound.length - 1);
  const edits = fc.array(fc.tuple(place, fc.nat(255)), { maxLength: 3 });
  const property = fc.property(edits, fc.option(place, { nil: undefined, freq: 2 }), (changes, end) => {
    const bytes = Buffer.from(sound);
    for (const [at, byte] of changes) bytes[at] = byte;
    let outcome: unknown;
    try {
      const { rows, cols, data } = parse(bytes.subarray(0, end));
      outcome = data.length === rows * cols && data.every(Number.isFinite);
    } catch (error) {
      outcome = error instanceof InputError && error.message.startsWith('damaged');
    }
    expect(outcome).toBe(true);
  });
  fc.assert(property, { numRuns: 1000 });
});
