import type { raceThreads } from '@heapsmith/driver/internal';
import { type Cell, formatTable } from '../output/table.js';
import { colors, formatBytes, printable } from '../output/text.js';
import { wrap } from '../output/wrap.js';
import { formatRatio } from '../ratio-text.js';

export type ThreadResult = Awaited<ReturnType<typeof raceThreads>>['results'][number];

function compareWith(first: ThreadResult, { variant, overFirst, tiedWithFirst }: ThreadResult): string[] {
  if (!overFirst || variant === first.variant) return [];
  return tiedWithFirst
    ? [`${variant} ties with ${first.variant}: ${formatRatio(overFirst)}.`]
    : [`${variant} runs at ${formatRatio(overFirst)} the speed of ${first.variant}.`];
}

/** A table of the variants, then how each stands against the first, and why any failed. */
export function formatResults(results: readonly ThreadResult[]): string {
  const hasScaling = results.some(({ overOneThread }) => overOneThread);
  const scaling = <T>(item: T): T[] => (hasScaling ? [item] : []);
  const rows = results.map(({ variant, valid, seconds, opsPerSec, overOneThread, heapBytes }): Cell[] =>
    valid
      ? [
          variant,
          `${(seconds * 1000).toFixed(2)} ms`,
          (opsPerSec / 1e6).toFixed(1),
          ...scaling(overOneThread ? formatRatio(overOneThread) : '-'),
          formatBytes(heapBytes),
          { text: 'no overlap', color: colors.green },
        ]
      : [variant, '-', '-', ...scaling('-'), '-', { text: 'FAILED', color: colors.red }],
  );
  const table = formatTable(
    [
      { title: 'Variant', align: 'left' },
      { title: 'Time', priority: 1 },
      { title: 'Mops/s' },
      ...scaling({ title: 'Over one thread', priority: 2 }),
      { title: 'Data segment' },
      { title: 'Verdict', align: 'left' },
    ],
    rows,
  );
  const first = results.find(({ valid }) => valid);
  const notes = [
    ...results.flatMap((result) => (first ? compareWith(first, result) : [])),
    ...results.flatMap(({ variant, failure }) => (failure ? [`${variant}: ${failure}`] : [])),
  ];
  return [table, ...notes.map((note) => wrap(printable(note)))].join('\n');
}
