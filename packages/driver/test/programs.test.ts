import { binned } from '@heapsmith/alloc-binned';
import { compare, livePrograms, resolveStrategy } from '@heapsmith/driver';
import type { Heap } from '@heapsmith/heap-core';
import { describe, expect, test } from 'vitest';
import { liveProgram } from '../dist/workloads/programs/record.js';
import { faulty, lacksCompiler, timeHere, validateHere } from './support.js';

const programs = livePrograms();

test('treeadd makes a node for each place in the tree, and adds up their depths', () => {
  const { kinds, peakBytes, result } = liveProgram('treeadd', 3);
  // The last of the ten walks has added 9 to the root.
  expect({ ops: kinds.length, peakBytes, result }).toEqual({
    ops: 14,
    peakBytes: 7 * 32,
    result: 3 + 4 + 4 + 9,
  });
});

describe.each(programs)('$name', (program) => {
  test('frees all that it allocates, and gives the same result on a real strategy', () => {
    expect(program.liveBytesAtEnd).toBe(0);
    expect(validateHere(binned, program)).not.toHaveProperty('failure');
  });

  test('notices damage to its data by itself', () => {
    // A key or a value, and not a link.
    const dataWord = program.name === 'treeadd' ? 6 : 2;
    const create = (heap: Heap) => {
      const inner = binned.create(heap);
      let calls = 0;
      let previous = 0;
      function malloc(size: number) {
        if (++calls >= 16 && calls <= 20) heap.words[(previous >> 2) + dataWord] ^= 1;
        previous = inner.malloc(size);
        return previous;
      }
      // binned would refuse a damaged address before the program could notice.
      return { malloc, free: (payload) => inner.free(payload & ~7), realloc: inner.realloc };
    };
    expect(() => timeHere({ create }, program)).toThrow(
      expect.objectContaining({ failure: expect.objectContaining({ kind: 'result' }) }),
    );
  });
});

describe.skipIf(lacksCompiler('native program tests'))('in C', () => {
  test('each program gives the checksum that it gives in JavaScript', async () => {
    const contenders = [{ strategy: await resolveStrategy('libc') }];
    const workloads = [...programs, { ...programs[0], name: 'wrong', result: 1 }];
    const { results } = await compare({ contenders, workloads, rounds: 1 });
    expect(results.map(({ valid }) => valid)).toEqual([true, true, true, true, false]);
    expect(results[4].failure?.message).toMatch(/wrong result/);
  });

  test('a program goes through compare as a trace does', async () => {
    const contenders = [{ strategy: await faulty('plain') }, { strategy: await faulty('forgets') }];
    const { results } = await compare({ contenders, workloads: [liveProgram('vectors', 2000)], rounds: 1 });
    expect(results).toMatchObject([{ valid: true }, { failure: { kind: 'contents' } }]);
    expect(results[0].libcOpsPerSec).toBeGreaterThan(0);
  });
});
