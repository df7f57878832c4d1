import type { TraceData } from '../data.js';
import { type Content, element, foldout } from './elements.js';
import { bytes, plural } from './format.js';
import { heapViews } from './heap-views.js';
import type { Palette } from './palette.js';

export interface TraceView {
  readonly trace: TraceData;
  /** A few words each, shown while it is folded. */
  readonly remarks: readonly string[];
  readonly scores: Content;
}

/** A foldout for each trace, with the first one open. */
export function traceFoldouts(views: readonly TraceView[], palette: Palette): HTMLElement[] {
  return views.map(({ trace, remarks, scores }, index) => {
    const kind = trace.isProgram ? ['live program'] : [];
    const facts = [...kind, plural(trace.ops, 'op'), `peak ${bytes(trace.peakBytes)}`, ...remarks];
    const heading = [element('strong', '', trace.name), ' ', element('span', 'hint', facts.join(' · '))];
    const details = foldout(heading, scores, () => heapViews(trace, palette));
    details.open = index === 0;
    return details;
  });
}
