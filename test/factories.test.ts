import { expect, it } from 'vitest';
import { NEVER, optimize } from '../scripts/factories/optimize.mjs';

const run = (script: string) => new Function(NEVER, `${script}; return main();`)(null);

it.each([
  [
    'an argument with an effect is evaluated once',
    `const log = new Int32Array(1);
     function next() { for (;;) return ++log[0]; }
     function twice(value) { return value + value; }
     function main() { return [twice(next()), log[0]]; }`,
    [2, 1],
  ],
  [
    'an argument is evaluated before the helper reads memory',
    `const log = new Int32Array(1);
     function next() { for (;;) return ++log[0]; }
     function plusLog(value) { return log[0] * 10 + value; }
     function main() { return plusLog(next()); }`,
    11,
  ],
  [
    'an argument is read before the helper writes memory',
    `const log = new Int32Array([5]);
     function replace(value) { log[0] = 7; return value; }
     function main() { return replace(log[0]); }`,
    5,
  ],
  [
    'a conversion keeps the precedence of its argument',
    `function toWords(size) { return size >> 2; }
     function main() { const base = 8; return toWords(base | 4) * 2; }`,
    6,
  ],
  [
    'nested calls of one helper keep their own values',
    `function minus(a, b) { const difference = a - b; return difference; }
     function main() { return minus(minus(9 + 1, 2 + 1), minus(3 + 1, 1 + 1)); }`,
    5,
  ],
  [
    'a loop sees the constants around it',
    `const step = 3;
     function main() { let sum = 0; for (let at = 0; at < 10; at += step) sum += at; return sum; }`,
    18,
  ],
])('optimizing keeps the meaning: %s', (_, script, expected) => {
  expect([run(script), run(optimize(script, []))]).toEqual([expected, expected]);
});

it('leaves no call of a short helper', () => {
  const script = 'function half(value) { return value >> 1; } function main() { return half(8); }';
  expect(optimize(script, []).split('function main')[1]).not.toContain('half');
});
