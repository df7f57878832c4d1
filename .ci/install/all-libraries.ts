// A user's program that imports every library.
import './one-strategy.js';
import './tuner-alone.js';
import { binned } from '@heapsmith/alloc-binned';
import { bst } from '@heapsmith/alloc-bst';
import { explicit } from '@heapsmith/alloc-explicit';
import { slab } from '@heapsmith/alloc-slab';
import { compare } from '@heapsmith/driver';
import { Heap, InputError } from '@heapsmith/heap-core';
import { InputError as MatataError, matata } from '@heapsmith/matata';
import { bundledSuite } from '@heapsmith/traces';
import { InputError as TunerError } from '@heapsmith/tuner';
import { tuneAllocator } from '@heapsmith/tuner/allocator';

function expect(holds: boolean, claim: string): void {
  if (!holds) throw new Error(`Expected that ${claim}`);
}

for (const strategy of [slab, binned, bst, explicit]) {
  expect(strategy.create(new Heap({ maxBytes: 1 << 20 })).malloc(8) > 0, `${strategy.name} allocates`);
}
expect(MatataError === InputError && TunerError === InputError, 'there is one heap-core');
expect(typeof compare === 'function', 'the driver loads');
expect(
  (await bundledSuite()).some(({ name }) => name.includes('sqlite')),
  'the recorded traces are found',
);

expect(typeof tuneAllocator === 'function', 'the tuner finds the driver');
// Only a study on many machines loads this, and with it BullMQ and ioredis.
await import(new URL('queue/serve.js', import.meta.resolve('@heapsmith/tuner')).href);

const data = Float32Array.from({ length: 300 * 300 }, (_, index) => index % 7);
for (const backend of ['wasm', 'native'] as const) {
  const product = await matata({ rows: 300, cols: 300, data }, { threads: 2, backend });
  expect(product.length === data.length && product[0] > 0, `matata multiplies with its ${backend} back end`);
}
