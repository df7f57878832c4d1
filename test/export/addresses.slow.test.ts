import fc from 'fast-check';
import { describe, it } from 'vitest';
import { anyParams } from '../support/conformance.js';
import { lacks } from '../support/tools.js';
import { expectSameAddresses, type Host, hasWasi, load, RUN_WASI, SUBJECTS, UBSAN, WASI } from './support.js';

const HOSTS: Record<string, Host> = {
  'on Linux': { compiler: ['gcc', '-O2', '-pthread'] },
  'in a pool, under UBSan': { compiler: ['gcc', ...UBSAN], pool: 200_000 },
  'as wasm32': { compiler: [...WASI, '-O2'], runner: RUN_WASI },
  'as wasm32 in a pool, under UBSan': { compiler: [...WASI, ...UBSAN], runner: RUN_WASI, pool: 200_000 },
};

describe.skipIf(lacks('wasi-libc', hasWasi, 'proofs of exported C')).each(SUBJECTS)(
  '$name as C',
  ({ specifier }) => {
    it.each(Object.keys(HOSTS))('gives the same addresses %s, under random parameters', async (host) => {
      const all = fc.sample(anyParams(await load(specifier)), 3 * Object.keys(HOSTS).length);
      const first = 3 * Object.keys(HOSTS).indexOf(host);
      for (let seed = first; seed < first + 3; seed++) {
        const params = Object.fromEntries(
          Object.entries(all[seed]).filter(([, value]) => value !== undefined),
        );
        // No host takes less.
        if (Number(params.alignment) < 4) params.alignment = 4;
        // On Linux a heap that refuses to grow is followed by another.
        if (params.grow === false && host === 'on Linux') params.grow = true;
        await expectSameAddresses(specifier, params, HOSTS[host], seed);
      }
    });
  },
);
