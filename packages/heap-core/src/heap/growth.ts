import { InputError, refuseBigInt } from '../errors.js';
import { Limit } from './layout.js';
import { type GrowableMemory, memorySource, type Source, sbrkSource } from './memory.js';

/** `Owner` is the heap, which this file cannot import because the heap is built on it. */
export interface GrowthOptions<Owner> {
  /** Grow the memory whenever the heap is full. The range is then only where the heap begins. */
  readonly grow?: boolean;
  /** With `grow`, the most bytes that the heap may hand out. */
  readonly maxBytes?: number;
  /** With `grow`, the step of growth in bytes. Default: half of the heap. */
  readonly growBy?: number;
  /** With `grow`, runs after each step, when `heap.buffer` is the new one. It must not allocate or free. */
  readonly onGrow?: (heap: Owner) => void;
}

export interface SbrkOption {
  /** With `grow`, the `sbrk` of an Emscripten module. The heap then takes all of its memory from there. */
  readonly sbrk?: (bytes: number) => number;
}

/** How a heap may grow. */
export interface Growth extends SbrkOption {
  readonly source: Source;
  /** The capacity up to which it may. */
  readonly maxBytes: number;
  readonly growBy?: number;
  readonly onGrow?: (heap: never) => void;
  /** Whether the memory has grown since `onGrow` was last called. */
  hasGrown?: boolean;
}

export function checkBytes(name: string, bytes: number): number {
  refuseBigInt(bytes);
  if (Number.isInteger(bytes) && bytes > 0 && bytes <= Limit.MaxBytes) return bytes;
  throw new InputError(`${name} must be an integer from 1 to ${Limit.MaxBytes}, not ${bytes}.`);
}

/** Checks the options of growth. Returns nothing for a heap that may not grow. */
export function growthOf(
  options: GrowthOptions<never> & SbrkOption,
  memory?: GrowableMemory,
): Growth | undefined {
  const { grow, maxBytes, growBy, onGrow, sbrk } = options;
  for (const [name, value] of Object.entries({ growBy, onGrow, sbrk })) {
    if (value === undefined) continue;
    if (!grow) throw new InputError(`${name} needs grow: true.`);
    if (name === 'growBy') checkBytes(name, value as number);
    else if (typeof value !== 'function') throw new InputError(`${name} must be a function.`);
  }
  if (!grow) return undefined;
  if (!memory || !(memory.grow || memory.isFixed === false)) {
    throw new InputError('grow needs a WebAssembly.Memory, or a buffer that was made with maxByteLength.');
  }
  // An Emscripten module has no `_sbrk` unless it was exported, and growing without it corrupts both heaps.
  if ('sbrk' in options && !sbrk) {
    throw new InputError(
      'sbrk is undefined. Build the Emscripten module with _sbrk in -sEXPORTED_FUNCTIONS.',
    );
  }
  const source = sbrk ? sbrkSource(sbrk) : memorySource(memory);
  return { source, maxBytes: checkBytes('maxBytes', maxBytes ?? Limit.MaxBytes), growBy, onGrow, sbrk };
}

/** Grows the memory, if it can, until it reaches `end`. */
export function growTo(growth: Growth, end: number): void {
  const missing = end - growth.source.top();
  if (missing > 0 && growth.source.extend(missing)) growth.hasGrown = true;
}
