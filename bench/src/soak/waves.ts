import type { Dice } from './dice.js';

/** A stretch of an episode with one habit: the heap fills, is churned, and drains. */
export interface Wave {
  size(): number;
  /** The new size of a block that is resized. */
  resize(size: number): number;
  /** Which of the live blocks to free or resize next; 0 is about the oldest. */
  victim(count: number): number;
  /** Filling ends at this many live bytes, or when the heap is full. */
  readonly targetBytes: number;
  readonly churnSteps: number;
  /** The share of the live blocks that outlast the wave. */
  readonly keptShare: number;
  readonly reallocShare: number;
  /** The share of allocations that go to alignedAlloc, and again to calloc. */
  readonly specialShare: number;
  /** How many calls a thread makes in a row, on average. */
  readonly turnLength: number;
}

type Sizes = () => number;

function drawSizes(dice: Dice, heapBytes: number): Sizes {
  const largest = dice.spread(16, Math.min(heapBytes / 4, 1 << 14));
  const popular = Array.from({ length: 1 + dice.below(8) }, () => dice.spread(1, Math.min(largest, 1200)));
  let rising = 0;
  const mixes: Sizes[] = [
    () => 1 + dice.below(24),
    () => 1 + dice.below(256),
    () => dice.pick(popular),
    () => dice.spread(1, largest),
    // Size classes and bins have their edges here.
    () => Math.max(1, (1 << (31 - Math.clz32(dice.spread(8, largest)))) + dice.below(35) - 17),
    () => 1 + ((rising++ >> 3) % Math.min(largest, 2000)),
  ];
  const [usual, other] = [dice.pick(mixes), dice.pick(mixes)];
  const otherShare = dice.pick([0, 0.05, 0.5]);
  // Rarer in a large heap, so that these do not take all of its room and time.
  const giantShare = dice.pick([0, 1, 10]) * Math.min(0.002, 50 / heapBytes);
  return (): number => {
    const roll = dice.fraction();
    if (roll < giantShare) return dice.spread(heapBytes / 64, 1.1 * heapBytes);
    return roll < otherShare ? other() : usual();
  };
}

export function drawWave(dice: Dice, heapBytes: number): Wave {
  const size = drawSizes(dice, heapBytes);
  return {
    size,
    resize: dice.pick([
      size,
      (old: number): number => (old > 4096 ? size() : old + 1 + dice.below(64)),
      (old: number): number => 1 + dice.below(Math.min(2 * old, heapBytes)),
    ]),
    victim: dice.pick([
      (): number => 0,
      (count: number): number => count - 1,
      (count: number): number => dice.below(count),
      (count: number): number => count - dice.spread(1, count),
    ]),
    targetBytes: dice.oneIn(2) ? Infinity : dice.spread(heapBytes / 64, heapBytes),
    churnSteps: dice.spread(100, 50_000),
    keptShare: dice.pick([0, 0, 0.02, 0.5, 0.9]),
    reallocShare: dice.pick([0, 0.05, 0.15, 0.5]),
    specialShare: dice.pick([0, 0.02, 0.02, 0.2]),
    turnLength: dice.spread(1, 5000),
  };
}
