import { explicit } from '@heapsmith/alloc-explicit';
import { Heap } from '@heapsmith/heap-core';

/** Where the C original maps its heap and its control block. */
const BASES = { heap: 0x6120_0000_0000, control: 0x6100_0000_0000 } as const;

/** Splits, merges, fails and grows a one-page heap, and prints the heap's real state after each step. */
export function explicitDemo(): string {
  const heap = new Heap({ maxBytes: 1 << 20 });
  const { malloc, free, appendPages, formatHeap, blocks } = explicit.create(heap, {
    alignment: 1,
    grow: false,
  });
  const p: number[] = [];
  let output = '';

  const shown = (payload: number): string =>
    payload === 0 ? '(nil)' : `0x${(BASES.heap + payload - heap.lo).toString(16)}`;
  const pointers = (...order: number[]): string =>
    `POINTERS\n${order.map((number) => `p${number}: ${shown(p[number])}\n`).join('')}`;
  const showHeap = (heading: string): void => {
    output += `${heading}${formatHeap(BASES)}\n`;
  };

  showHeap('INITIAL\n');

  p[1] = malloc(128);
  p[2] = malloc(48);
  p[3] = malloc(156);
  const [first] = blocks();
  const overhead = first.size - first.usableSize;
  showHeap('MALLOC 3\n');
  output += `${pointers(3, 2, 1)}\n`;

  p[4] = malloc(22);
  p[5] = malloc(64);
  showHeap('MALLOC 5\n');
  output += `${pointers(5, 4, 3, 2, 1)}\n`;

  for (const number of [1, 3]) {
    free(p[number]);
    showHeap(`FREE ${number}\n`);
  }

  p[3] = malloc(32);
  p[1] = malloc(200);
  showHeap('ALLOC 3,1 AGAIN\n');
  output += `${pointers(1, 3, 5, 4, 2)}\n`;

  for (const number of [1, 2]) {
    free(p[number]);
    showHeap(`FREE'D ${number}\n`);
  }

  p[1] = malloc(3438);
  p[2] = malloc(1024);
  showHeap(`P2 FAILS\n${pointers(1, 3, 5, 4, 2)}`);

  appendPages(3);
  showHeap('APPENDED PAGES\n');

  p[2] = malloc(1024);
  showHeap(`P2 SUCCEEDS\n${pointers(1, 3, 5, 4, 2)}`);

  for (const payload of p.slice(1)) free(payload);
  showHeap("FREE'D 1-5\n");

  return `EL_BLOCK_OVERHEAD: ${overhead}\n${output.trimEnd()}\n`;
}
