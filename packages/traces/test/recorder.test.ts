import { fileURLToPath } from 'node:url';
import { binned } from '@heapsmith/alloc-binned';
import { Heap } from '@heapsmith/heap-core';
import { recordAllocator } from '@heapsmith/traces/recorder';
import { build } from 'esbuild';
import { describe, expect, it } from 'vitest';
import { chromiumPath, withPage } from '../../../test/support/browser.js';
import { lacks } from '../../../test/support/tools.js';
import { callsOf } from './samples.js';

const newAllocator = () => binned.create(new Heap({ maxBytes: 1 << 20 }));

describe('recordAllocator', () => {
  it('records the calls that changed the heap, and goes on after each trace', () => {
    const { allocator, trace } = recordAllocator(newAllocator());
    const { malloc, calloc, alignedAlloc, realloc, free } = allocator;
    const first = realloc(malloc(10), 500);
    const second = calloc(3, 4);
    expect(alignedAlloc(256, 7) % 256).toBe(0);
    expect([malloc(0), malloc(1 << 30), realloc(first, 1 << 30), realloc(first, Number.NaN)]).toEqual([
      0, 0, 0, 0,
    ]);
    free(0);
    const early = trace();
    realloc(second, 0);
    free(first);
    realloc(0, 5);
    allocator.reset();
    expect(callsOf(early).join()).toBe('a 0 10,r 0 500,a 1 12,a256 2 7');
    expect(callsOf(trace()).slice(4, 7).join()).toBe('f 1,f 0,a 0 5');
    expect(trace()).toMatchObject({ liveBytesAtEnd: 0, peakBytes: 519, warnings: [] });
    expect(allocator.check()).toEqual([]);
  });

  it('copes with blocks from before the recording', () => {
    const inner = newAllocator();
    const [first, second] = [inner.malloc(8), inner.malloc(8)];
    const { allocator, trace } = recordAllocator(inner);
    allocator.free(first);
    allocator.realloc(second, 40);
    expect(callsOf(trace())).toEqual(['a 0 40']);
    expect(trace().warnings).toHaveLength(2);
  });

  it('stops at maxOps, while the allocator works on', () => {
    const { allocator, trace } = recordAllocator(newAllocator(), { maxOps: 2 });
    expect([1, 2, 3, 4].map((size) => allocator.malloc(size))).not.toContain(0);
    expect(trace()).toMatchObject({
      peakBytes: 3,
      warnings: ['A call after maxOps was not recorded (2 times).'],
    });
  });

  it.skipIf(lacks('Chromium', chromiumPath, 'browser recording test'))('works in a browser', async () => {
    const contents = `
      import { binned } from '@heapsmith/alloc-binned';
      import { Heap } from '@heapsmith/heap-core';
      import { formatTrace, recordAllocator } from '@heapsmith/traces/recorder';
      const { allocator, trace } = recordAllocator(binned.create(new Heap({ maxBytes: 1 << 20 })));
      for (let round = 0; round < 600000; round++) allocator.free(allocator.malloc(24));
      export const text = formatTrace(trace()).slice(0, 26);`;
    const resolveDir = fileURLToPath(new URL('.', import.meta.url));
    const { outputFiles } = await build({
      stdin: { contents, resolveDir },
      bundle: true,
      format: 'esm',
      write: false,
    });
    const text = await withPage({ '/app.js': outputFiles[0].text }, (page) =>
      page.evaluate('import("/app.js").then((app) => app.text)'),
    );
    expect(text).toBe('24\n1\n1200000\n1\na 0 24\nf 0\n');
  });
});
