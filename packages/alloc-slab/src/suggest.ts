import { BlockWords } from '@heapsmith/allocator-parts/tagged/layout';
import type { SizeUse, Suggest } from '@heapsmith/heap-core';
import { roundUp } from '@heapsmith/heap-core/internal';
import { Count, type SlabParams } from './params.js';

const LARGEST_SLOT: number = Count.RunClasses * 8;
/** The lengths that a popular size's runs choose from, at the default `runUnit`. */
const RUN_BYTES: readonly number[] = [2560, 3072, 3584, 4096];
/** About what a size leaves unused in its last run. */
const LAST_RUN_WASTE = 1024;
/** How many sizes get runs. Their cost in scattered free slots is unknown until a trial, so each is tried. */
const SIZES_WITH_RUNS: readonly number[] = [Count.RunClasses, 8, 4, 2, 1, 0];
/** Fewer live blocks than this are served as quickly by the cache. */
const CACHED_BLOCKS = 8;

const TIGHT = {
  padLimit: 8,
  holeDivisor: 1024,
  flushDivisor: 4096,
  searchLimit: 64,
  growthDivisor: 4096,
} as const;
const QUICK = {
  runDemand: 1,
  runUnit: 1024,
  runGrowth: 4096,
  holeDivisor: 4,
  flushDivisor: 1,
  searchLimit: 1,
} as const;

/** The sum of `measure` for each slot size that would serve some request. */
function bySlot(
  sizes: readonly SizeUse[],
  alignment: number,
  measure: (use: SizeUse, slot: number) => number,
): [slot: number, total: number][] {
  const totals = new Map<number, number>();
  for (const use of sizes) {
    const slot = roundUp(use.size, alignment);
    if (slot <= LARGEST_SLOT) totals.set(slot, (totals.get(slot) ?? 0) + measure(use, slot));
  }
  return [...totals];
}

/** A slot with its share of the header and tail, in the run that suits it best. */
function costInRun(slot: number): number {
  return Math.min(
    ...RUN_BYTES.map((length) => length / Math.floor((length - Count.RunOverheadBytes) / slot)),
  );
}

/** The slot sizes whose runs would save bytes at the peak over blocks without padding, best first. */
function slotsThatSave(sizes: readonly SizeUse[], alignment: number): number[] {
  const savings = bySlot(sizes, alignment, ({ size, liveAtPeak }, slot): number => {
    const block = Math.max(BlockWords.Min * 4, roundUp(size + 4, alignment));
    return liveAtPeak * (block - costInRun(slot));
  });
  return savings
    .filter(([, saved]) => saved > LAST_RUN_WASTE)
    .sort(([, a], [, b]) => b - a)
    .map(([slot]) => slot);
}

function slotsThatOutrunTheCache(sizes: readonly SizeUse[], alignment: number): number[] {
  return bySlot(sizes, alignment, ({ mostLive }) => mostLive)
    .filter(([, live]) => live >= CACHED_BLOCKS)
    .map(([slot]) => slot);
}

function runsFor(slots: readonly number[]): Partial<SlabParams> {
  const noRunSizes = slots.reduce((mask, slot) => mask & ~(1 << (slot / 8 - 1)), 2 ** Count.RunClasses - 1);
  return { runLimit: LARGEST_SLOT, noRunSizes };
}

/** Where `heapsmith tune` starts: settings for space, for speed and in between, with runs for the sizes that repay them. */
export const suggest: Suggest<SlabParams> = ({ sizes, defaults: { alignment } }) => {
  const savers = slotsThatSave(sizes, alignment);
  const tight = SIZES_WITH_RUNS.map((count) => ({
    ...TIGHT,
    runDemand: 8,
    ...runsFor(savers.slice(0, count)),
  }));
  return [
    tight[0],
    { ...QUICK, ...runsFor(slotsThatOutrunTheCache(sizes, alignment)) },
    { ...runsFor(savers), growthDivisor: 1024 },
    { ...tight[0], highEndFrom: 256 },
    TIGHT,
    ...tight.slice(1),
  ];
};
