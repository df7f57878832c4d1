// A user's program that imports every library which the heapsmith package brings.
import './one-strategy.js';
import { binned } from '@heapsmith/alloc-binned';
import { bst } from '@heapsmith/alloc-bst';
import { explicit } from '@heapsmith/alloc-explicit';
import { compare } from '@heapsmith/driver';
import { Heap, InputError } from '@heapsmith/heap-core';
import { InputError as MatataError, matata } from '@heapsmith/matata';
import { bundledSuite } from '@heapsmith/traces';
import { float, InputError as TunerError, tune } from '@heapsmith/tuner';

function expect(holds: boolean, claim: string): void {
  if (!holds) throw new Error(`Expected that ${claim}`);
}

for (const strategy of [binned, bst, explicit]) {
  expect(strategy.create(new Heap({ maxBytes: 1 << 20 })).malloc(8) > 0, `${strategy.name} allocates`);
}
expect(MatataError === InputError && TunerError === InputError, 'there is one heap-core');
expect(typeof compare === 'function', 'the driver loads');
expect(
  (await bundledSuite()).some(({ name }) => name.includes('sqlite')),
  'the recorded traces are found',
);

const { best } = await tune({
  space: { x: float(-5, 10) },
  objective: ({ x }) => x * x,
  direction: 'minimize',
  trials: 20,
  seed: 1,
});
expect(Math.abs(best.params.x) < 5, 'the tuner searches');

const data = Float32Array.from({ length: 300 * 300 }, (_, index) => index % 7);
const product = await matata({ rows: 300, cols: 300, data }, { threads: 2 });
expect(product.length === data.length && product[0] > 0, 'matata multiplies');
