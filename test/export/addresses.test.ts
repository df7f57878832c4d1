import { describe, it } from 'vitest';
import { findOnPath, lacks } from '../support/tools.js';
import { expectSameAddresses, SUBJECTS, UBSAN } from './support.js';

describe.skipIf(lacks('gcc', findOnPath('gcc'), 'tests of exported C'))('exported C', () => {
  it.each(SUBJECTS)('gives the addresses of $name, in a pool that runs out', ({ specifier }) =>
    expectSameAddresses(specifier, {}, { compiler: ['gcc', ...UBSAN], pool: 200_000 }, 1),
  );
});
