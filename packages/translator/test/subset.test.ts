import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Heap, InputError } from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import { exportToC } from '@heapsmith/translator';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks } from '../../../test/support/tools.js';

/** The text of an `open` whose realloc(a, b) runs `body`, which starts on line 4 if there are no `declarations`. */
const openWith = (body: string, declarations = '') => `(heap, params) => {
const { words, bytes } = heap; const at = heap.staticAddress >> 2; ${declarations}
function realloc(a, b) {
${body}
}
return { realloc, malloc: () => 0, free() {}, usableSize: () => 0 }; }`;

function translated(open: string, params = {}, imports = '', others: Record<string, string> = {}) {
  const folder = scratchFolder();
  const file = join(folder, 'mine.ts');
  const start = `import { defineStrategy } from '@heapsmith/heap-core'; ${imports}`;
  writeFileSync(file, `${start} export default defineStrategy({ open: ${open} });`);
  for (const [name, text] of Object.entries(others)) writeFileSync(join(folder, name), text);
  return { folder, ...exportToC({ file, exportName: 'default', name: 'mine', space: {}, params }) };
}

const INPUTS = [0, 1, -1, 2, 7, -13, 31, 32, 33, 255, 65_537, 2 ** 31 - 1, -(2 ** 31)];

function expectSameResults(open: string, compiler: string, firsts = INPUTS, params = {}) {
  const { folder, text } = translated(open, params);
  const main = `#include <stdio.h>
    int main(void) {
      static const int32_t firsts[] = {${firsts}}, seconds[] = {${INPUTS}};
      for (int a = 0; a < ${firsts.length}; a++) for (int b = 0; b < ${INPUTS.length}; b++)
        printf("%d\\n", strategy_realloc(&the_heap, firsts[a], seconds[b]));
    }`;
  writeFileSync(join(folder, 'main.c'), text + main);
  const flags = ['-Wall', '-Wextra', '-Werror', '-fsanitize=undefined', '-fsanitize-undefined-trap-on-error'];
  execFileSync(compiler, [...flags, '-DHEAPSMITH_POOL=65536', '-DHEAPSMITH_ALIGNMENT=8', 'main.c'], {
    cwd: folder,
    stdio: 'pipe',
  });
  const results = execFileSync('./a.out', { cwd: folder, encoding: 'utf8' }).trim().split('\n');
  const { realloc } = new Function(`return ${open}`)()(new Heap({ maxBytes: 65_536 }), params);
  const expected = firsts.flatMap((a) => INPUTS.map((b) => `${a}, ${b}: ${realloc(a, b) | 0}`));
  expect(results.map((result, at) => expected[at].replace(/: .*/, `: ${result}`))).toEqual(expected);
}

/** Integer expressions whose values stay far below 2⁵³, with side effects among their operands. */
function randomExpression(random: () => number, depth: number): string {
  const pick = <T>(list: T[]): T => list[Math.floor(random() * list.length)];
  const next = () => `(${randomExpression(random, depth - 1)})`;
  if (depth === 0)
    return pick(['b', 'x', 'x', 'words[at]', 'x++', '--x', 'bump()', '3', '40', '0xffffffff', '-5']);
  return pick([
    () => `${next()} ${pick(['+', '-', '&', '|', '^', '<<', '>>', '>>>', '&&', '||'])} ${next()}`,
    () => `${next()} ${pick(['+', '-', '&', '|', '^', '<<', '>>', '>>>', '&&', '||'])} ${next()}`,
    () => `${next()} ${pick(['<', '>=', '===', '!=='])} ${next()} ? ${next()} : ${next()}`,
    () => `${pick(['-', '~', '+!'])}${next()}`,
    () => `(${next()} >> 12) * (${next()} | 0) >>> 3`,
    () => `Math.${pick(['floor', 'ceil', 'trunc'])}(${next()} / ${pick(['3', '-8', '(b | 1)'])})`,
    () => `${next()} % ${pick(['10', '(b | 1)'])}`,
    () => `Math.${pick(['min', 'max', 'imul'])}(${next()}, ${next()})`,
    () => `Math.${pick(['clz32', 'abs'])}(${next()})`,
    () =>
      `${pick(['x', 'words[at]', 'bytes[heap.staticAddress]'])} ${pick(['=', '+=', '^=', '>>>=', '||='])} ${next()}`,
  ])();
}

describe.each(['gcc', 'clang'])('compiled by %s', (compiler) => {
  const test = it.skipIf(lacks(compiler, findOnPath(compiler), 'tests of the translator'));

  test('random expressions have the values that JavaScript gives them', () => {
    const random = seededRandom(Number(process.env.TEST_SEED ?? 1) + compiler.length);
    const numbers = Array.from({ length: 250 }, (_, number) => number);
    const cases = numbers.map((number) => `case ${number}: return (${randomExpression(random, 3)}) ^ x;`);
    const body = `let x = b >> 1; words[at] = b ^ 5; switch (a) {\n${cases.join('\n')}\n} return 0;`;
    expectSameResults(
      openWith(body, 'function bump() { return (words[at] = words[at] + 1 & 0xffff); }'),
      compiler,
      numbers,
    );
  });

  test('statements, views, tables and parameters behave as in JavaScript', () => {
    const declarations = `
      const view = new DataView(heap.buffer), halves = new Uint16Array(heap.buffer), unsigned = new Uint32Array(heap.buffer);
      const SIZES = [8, 16, 48], shift = Math.log2(params.chunk), { fit, missing = 4 } = { fit: params.fit };
      const makeCounter = ({ word }) => ({ add: (step = 2) => (words[word] += step) });
      const counter = makeCounter({ word: at + 9 });
      function gcd(a, b) { return b === 0 ? a : gcd(b, a % b); }
      const isOdd = (int) => (int & 1) === 1;`;
    const body = `
      let sum = shift + missing + counter.add() + counter.add(a & 7), unused = 3, found = false;
      for (let i = 0, j = 9; i < j; i++, j--) { if (i === (a & 3)) continue; sum += SIZES[i % SIZES.length]; }
      do { sum++; if (isOdd(sum)) { found = true; break; } } while (sum < 500);
      switch (b & 3) { case 0: sum += 5; case 1: sum *= 3; break; default: sum -= 1; }
      switch (fit) { case 'first': sum += 100; break; case 'best': sum += 200; }
      if (fit === 'first') sum += [...new Set()].length;
      view.setInt32(heap.staticAddress + 1, a, true);
      unsigned[at + 4] = 0xdeadbeef; unsigned[at + 4] += b; words[at + 5] = 0xdeadbeef; bytes[heap.staticAddress + 30] = 300;
      halves.fill(b, at * 2 + 20, at * 2 + 24);
      bytes.copyWithin(heap.staticAddress + 3, heap.staticAddress, heap.staticAddress + 9);
      sum += view.getUint16(heap.staticAddress + 5, true) + (unsigned[at + 4] > 2 ** 31 ? 1 : 0) + words[at + 10];
      sum += Math.floor((a & 1023) * params.factor) + 2 ** (b & 15) + ((a / b) | 0) + ((a % b) | 0);
      return (sum + gcd(a & 255, b & 255) + (found ? 1 : 0)) | 0;`;
    expectSameResults(openWith(body, declarations), compiler, INPUTS, {
      chunk: 64,
      fit: 'best',
      factor: 1.25,
    });
  });
});

describe('the C', () => {
  it('keeps names and comments, across imported files', () => {
    const { text } = translated(
      openWith('// Why it rounds.\nconst rounded = roundUp(b); return rounded;'),
      {},
      "import { roundUp } from './sizes.js';",
      {
        'sizes.ts': `const enum Size { /** Of a word. */ Word = 4 }
          /** To whole words. */
          export function roundUp(size: number): number { return (size + 3) & -Size.Word; }`,
      },
    );
    expect(text).toContain('// Of a word.\n  hs_Size_Word = 4,');
    expect(text).toContain('// To whole words.\nstatic inline int64_t hs_roundUp(int64_t size) {');
    expect(text).toContain('// Why it rounds.\n  const int64_t rounded = hs_roundUp(b);');
  });

  it('lets no parameter out of its comment', () => {
    const { text } = translated(openWith('return 0;'), { 'a\nint evil;': 'b\\' });
    expect(text).not.toMatch(/^int evil|^\/\/.*\\$/m);
  });
});

it.each([
  ['const list = [a, b]; return list[0];', '', 4, /an array cannot.*table of constants/],
  ['return new Map().size;', '', 4, /made with new.*Keep the data in the heap/],
  ['return Math.log2(a);', '', 4, /Math.log2.*31 - Math.clz32/],
  ['return a / 2;', '', 4, /fraction.*Math.floor/],
  ['for (const x of words) a += x; return a;', '', 4, /for…of.*with an index/],
  ['const f = () => a; return f();', '', 4, /function inside a function.*beside malloc/],
  ['try { return a; } catch { return 0; }', '', 4, /try.*returning 0/],
  ['return Date.now();', '', 4, /Date does not exist in C/],
  ['return Atomics.load(words, a);', '', 4, /Atomics does not exist in C/],
  ['return heap.peakBytes;', '', 4, /the heap has no "peakBytes"/],
  ['return heap.sbrk(a) + heap.mmap(b);', '', 4, /either heap.sbrk or heap.mmap/],
  ['return count++;', 'let count = 0;', 2, /count is a variable outside the heap.*staticAddress/],
  ['return top;', 'const top = words[at];', 2, /copy of the heap's state/],
  ['if (a) return; return b;', '', 3, /value on some paths only/],
  ['return a +;', '', 4, /Unexpected token/],
])('refuses %s, with the line and what to write instead', (body, declarations, line, advice) => {
  const attempt = () => translated(openWith(body, declarations));
  expect(attempt).toThrow(InputError);
  expect(attempt).toThrow(new RegExp(`mine\\.ts, line ${line}: .*${advice.source}`));
});
