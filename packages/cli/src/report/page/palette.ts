import type { StudyData } from '../data.js';
import type { Key } from './elements.js';

const SERIES_COLORS = 10;
const GOLDEN_ANGLE = 137.5;

export const NEUTRAL = 'var(--neutral)';

/** A strategy's name and colour, which is the same all over the page. */
export type Palette = (name: string) => Key;

export function paletteOf(names: readonly string[]): Palette {
  return (name: string): Key => {
    const index = names.indexOf(name);
    const color = index < SERIES_COLORS ? `var(--series-${index})` : `hsl(${index * GOLDEN_ANGLE} 55% 52%)`;
    return { name, color: index < 0 ? NEUTRAL : color };
  };
}

export interface PartKey extends Key {
  readonly meaning: string;
}

/** In the order of the driver's `Part`. */
export const PARTS: readonly PartKey[] = [
  { name: 'payload', color: 'var(--payload)', meaning: 'what the program asked for' },
  { name: 'metadata', color: 'var(--metadata)', meaning: 'headers, footers and tables' },
  { name: 'padding', color: 'var(--padding)', meaning: 'from rounding requests up' },
  { name: 'free holes', color: 'var(--free)', meaning: 'held but not in use' },
  { name: 'unknown overhead', color: 'var(--unknown)', meaning: 'the blocks could not be walked' },
];

/** What separates the heap at the peak of the payload from the largest heap, which is the one that is scored. */
export const OTHER_GROWTH: PartKey = {
  name: 'growth at other times',
  color: 'var(--rule)',
  meaning: 'up to the largest heap',
};

export const OTHER_TRIALS: Key = { name: 'other trials', color: NEUTRAL };

/** The trials that the defaults and the challenger come from, in the colours that those have all over the page. */
export function notableTrials({ labels, defaults, challenger }: StudyData): Map<number | undefined, Key> {
  const [first, second] = labels.map(paletteOf(labels));
  const notable = new Map([[defaults.trial, first]]);
  if (challenger && second) notable.set(challenger.trial, { ...second, name: `trial ${challenger.trial}` });
  return notable;
}
