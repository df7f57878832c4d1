// A strategy whose best parameters can be read off a trace: each pool's slot should be the size that it serves.
import { bool, choice, type Heap, int, isValidSize, pow2, type Space } from '@heapsmith/heap-core';

type PoolParams = {
  small: number;
  large: number;
  rounding: number;
  guard: 'none' | 'word' | 'line';
  idle: boolean;
};

const GUARD_BYTES = { none: 0, word: 8, line: 64 } as const;

const space: Space = {
  small: int(8, 128, { step: 8, default: 128 }),
  large: int(136, 512, { step: 8, default: 512 }),
  rounding: pow2(8, 256, { default: 32 }),
  guard: choice(['line', 'none', 'word'], { default: 'word' }),
  idle: bool({ default: false, description: 'Does nothing, so it must end at its default' }),
};

export default {
  name: 'pools',
  space,
  create(heap: Heap, { small, large, rounding, guard }: PoolParams) {
    function malloc(size: number): number {
      const slot = [small, large].find((bytes) => bytes >= size) ?? 2 * size;
      return isValidSize(size) ? heap.sbrk(Math.ceil((slot + GUARD_BYTES[guard]) / rounding) * rounding) : 0;
    }
    // The planted trace only allocates.
    return { malloc, free: (): void => undefined, realloc: (): number => 0 };
  },
};
