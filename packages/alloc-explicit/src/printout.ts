import { walk } from './inspect.js';
import { Bytes, Field, type Layout, List } from './layout.js';

/** Where to pretend that memory is mapped, so that printouts compare with those of a C program. */
export interface AddressBases {
  /** The address shown for the first block. */
  readonly heap: number;
  /** The address shown for the control structure, which holds the sentinels. */
  readonly control: number;
}

const padLeft = (value: number, width: number): string => String(value).padStart(width);

export function formatHeap(layout: Layout, control: number, bases?: AddressBases): string {
  const { read, sizeOf, stateOf, footerOf } = layout;
  const start = layout.heapStart();
  const shown = (address: number): string => {
    const shift = !bases ? 0 : address < start ? bases.control - control : bases.heap - start;
    return `0x${(address + shift).toString(16)}`;
  };
  const letter = (block: number): string => String.fromCharCode(stateOf(block));

  function listLines(title: string, list: number): string[] {
    const length = read(list + List.Length);
    const lines = [
      `${title} LIST: {length: ${padLeft(length, 3)}  bytes: ${padLeft(read(list + List.Bytes), 5)}}`,
    ];
    for (let index = 0, block = list + List.Begin; index < length; index++) {
      block = read(block + Field.Next);
      lines.push(
        `  [${padLeft(index, 3)}] head @ ${shown(block)} {state: ${letter(block)}  size: ${padLeft(sizeOf(block), 5)}}`,
      );
    }
    return lines;
  }

  const blockLines = [...walk(layout)].flatMap(({ address: block, size }, index) => [
    `[${padLeft(index, 3)}] @ ${shown(block)}`,
    `  state:      ${letter(block)}`,
    `  size:       ${sizeOf(block)} (total: 0x${size.toString(16)})`,
    `  prev:       ${shown(read(block + Field.Prev))}`,
    `  next:       ${shown(read(block + Field.Next))}`,
    `  user:       ${shown(block + Bytes.Header)}`,
    `  foot:       ${shown(footerOf(block))}`,
    `  foot->size: ${read(footerOf(block))}`,
  ]);

  return [
    `HEAP STATS (overhead per node: ${Bytes.Overhead})`,
    `heap_start:  ${shown(start)}`,
    `heap_end:    ${shown(layout.heapEnd())}`,
    `total_bytes: ${layout.heapEnd() - start}`,
    ...listLines('AVAILABLE', layout.available),
    ...listLines('USED', layout.used),
    'HEAP BLOCKS:',
    ...blockLines,
    '',
  ].join('\n');
}
