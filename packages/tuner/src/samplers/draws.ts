import type { Random } from '../space/search-space.js';

/** A standard normal number, by the polar method. */
export function normal(random: Random): number {
  for (;;) {
    const x = 2 * random() - 1;
    const y = 2 * random() - 1;
    const square = x * x + y * y;
    if (square > 0 && square < 1) return x * Math.sqrt((-2 * Math.log(square)) / square);
  }
}

/** An index, with odds in proportion to `weights`. */
export function pickIndex(weights: readonly number[], random: Random): number {
  let left = random() * weights.reduce((sum, weight) => sum + weight, 0);
  let index = 0;
  for (; index < weights.length - 1 && left >= weights[index]; index++) left -= weights[index];
  return index;
}

export function pick<T>(items: readonly T[], random: Random): T {
  return items[Math.floor(random() * items.length)];
}
