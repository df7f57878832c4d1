import { binned } from '@heapsmith/alloc-binned';
import { compare, livePrograms } from '@heapsmith/driver';
import { Evaluator, liveProgram, measureLibc } from '@heapsmith/driver/internal';
import type { Heap } from '@heapsmith/heap-core';
import { describe, expect, test } from 'vitest';
import { faulty, lacksCompiler } from './support.js';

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
    expect(new Evaluator(binned).validate(program)).toMatchObject({ valid: true });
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
      return { malloc, free: inner.free, realloc: inner.realloc };
    };
    expect(new Evaluator({ create }).time(program)).toMatchObject({ failure: { kind: 'result' } });
  });
});

describe.skipIf(lacksCompiler('native program tests'))('in C', () => {
  test('each program gives the checksum that it gives in JavaScript', async () => {
    const rates = await measureLibc(programs);
    expect(rates?.map((rate) => rate > 0)).toEqual([true, true, true, true]);
    await expect(measureLibc([{ ...programs[0], result: 1 }])).rejects.toThrow(/wrong result/);
  });

  test('a program goes through compare as a trace does', async () => {
    const contenders = [{ strategy: await faulty('plain') }, { strategy: await faulty('forgets') }];
    const { results } = await compare({ contenders, workloads: [liveProgram('vectors', 2000)], rounds: 1 });
    expect(results).toMatchObject([{ valid: true }, { failure: { kind: 'contents' } }]);
    expect(results[0].libcOpsPerSec).toBeGreaterThan(0);
  });
});
