import { buildTrace, generateTrace, readTraces } from '@heapsmith/traces';
import { expect, test } from 'vitest';

test('unknown options are refused by name', () => {
  expect(() => generateTrace('random', { sed: 2 })).toThrow('no option "sed". Did you mean "seed"?');
  expect(() => buildTrace('x', [], { score: 'both' })).toThrow('buildTrace has no option "score"');
});

test('readTraces refuses an unknown option', () =>
  expect(readTraces([], { onskip() {} })).rejects.toThrow('no option "onskip". Did you mean "onSkip"?'));
