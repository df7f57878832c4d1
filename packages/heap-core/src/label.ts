import { InputError } from './errors.js';
import type { Heap } from './heap.js';
import { Control, Region } from './heap-layout.js';

/** Which strategy manages a heap. Parameters go by name, so that a later release can add some. */
export interface Label {
  readonly strategy: string;
  readonly layout: number;
  readonly params: unknown;
}

const CAPACITY: number = Region.Static - Region.Label;

export function readLabel(heap: Heap): Label | undefined {
  const length = heap.control[Control.LabelBytes];
  if (length === 0) return undefined;
  const start = heap.base + Region.Label;
  try {
    // A copy, because browsers do not decode shared memory.
    const label = JSON.parse(
      new TextDecoder().decode(heap.bytes.slice(start, start + Math.min(length, CAPACITY))),
    );
    return { strategy: label.strategy, layout: label.layout, params: label.params };
  } catch {
    throw new InputError("The heap's label is damaged.");
  }
}

export function writeLabel(heap: Heap, label: Label): void {
  const text = new TextEncoder().encode(JSON.stringify(label));
  if (text.length > CAPACITY) {
    throw new InputError(
      `The name and parameters of ${label.strategy} take ${text.length} bytes as JSON; a heap holds ${CAPACITY}.`,
    );
  }
  heap.bytes.set(text, heap.base + Region.Label);
  heap.control[Control.LabelBytes] = text.length;
}
