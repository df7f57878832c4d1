import type { StudyData } from '../data.js';
import type { Key } from './elements.js';
import { NEUTRAL, paletteOf } from './palette.js';

export const OTHER_TRIALS: Key = { name: 'other trials', color: NEUTRAL };

/** The trials that the defaults and the challenger come from, in the colours that those have all over the page. */
export function notableTrials({ labels, defaults, challenger }: StudyData): Map<number | undefined, Key> {
  const [first, second] = labels.map(paletteOf(labels));
  const notable = new Map([[defaults.trial, first]]);
  if (challenger && second) notable.set(challenger.trial, { ...second, name: `trial ${challenger.trial}` });
  return notable;
}
