import type { StudyData } from '../data.js';
import type { Key } from './elements.js';
import { NEUTRAL, paletteOf } from './palette.js';

export const OTHER_TRIALS: Key = { name: 'other trials', color: NEUTRAL };

/** The defaults and the challenger, by trial number, in the colours that they have all over the page. */
export function notableTrials({ labels, defaults, challenger }: StudyData): Map<number | undefined, Key> {
  const palette = paletteOf(labels);
  return new Map(labels.map((label, index) => [[defaults, challenger][index]?.trial, palette(label)]));
}
