import { expect, test } from 'vitest';
import { formatAdvice } from '../dist/compare/command-ranking.js';

const summary = [{ strategy: 'mimalloc' }, { strategy: 'glibc', current: true }];
const change = { strategy: 'mimalloc', heading: 'Run it with', lines: ['LD_PRELOAD=x ./app'] };

test.each([
  [change, false, /^mimalloc beats glibc.*\nRun it with:\n {2}LD_PRELOAD=x \.\/app$/],
  [change, true, /^mimalloc seems to beat glibc, but the machine was busy/],
  [{ ...change, strategy: null }, false, /^Change nothing: no allocator beats glibc[^=]*$/],
])('the advice for %j, when busy is %s', (advice, busy, text) => {
  expect(formatAdvice(advice, { summary, busy })).toMatch(text);
});
