import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { resolveStrategy } from '@heapsmith/driver';
import { buildTrace } from '@heapsmith/traces';
import { tuneAllocator } from '@heapsmith/tuner/allocator';
import { afterAll, expect, test } from 'vitest';
import { ContenderSpace } from '../src/allocator/contender-space.js';
import { sizeHistogram, suggestionsFor } from '../src/allocator/suggestions.js';

const folder = mkdtempSync(join(tmpdir(), 'heapsmith-suggest-'));
afterAll(() => rmSync(folder, { recursive: true }));

const malloc = (id, size) => ({ kind: 'malloc', id, size });
const free = (id) => ({ kind: 'free', id });
const many = (size) =>
  buildTrace(
    `of ${size}`,
    Array.from({ length: 100 }, (_, id) => malloc(id + 1, size)),
  );

const space = {
  key: { kind: 'int', low: 0, high: 1e9, default: 0, tunable: false },
  slack: { kind: 'int', low: 0, high: 64, step: 8, default: 32 },
};

/** It wastes half of its heap, unless `key` is the size that is asked for. */
function keyed(name, suggest) {
  const path = join(folder, `${name}.js`);
  writeFileSync(
    path,
    `export default { space: ${JSON.stringify(space)}, create: (heap, { key, slack }) => ({
      malloc: (size) => heap.sbrk((size === key ? size : 2 * size) + slack), free() {}, realloc: () => 0 }) };
    export const suggest = ${suggest};`,
  );
  return resolveStrategy(path);
}

const study = (strategy, more = {}) =>
  tuneAllocator({
    contenders: [{ strategy }],
    workloads: [many(808)],
    objective: 'utilization',
    trials: 2,
    threads: 1,
    ...more,
  });

test('the histogram counts requests, the most live and those live at the peak, as means', () => {
  const first = buildTrace('first', [
    ...[1, 2, 3].map((id) => malloc(id, 10)),
    free(1),
    { kind: 'write', id: 2, size: 4 },
    { kind: 'realloc', id: 2, size: 100 },
    malloc(4, 0),
    free(2),
    malloc(5, 10),
  ]);
  expect(sizeHistogram([first, buildTrace('second', [malloc(1, 7), malloc(2, 10)])])).toEqual([
    { size: 7, requests: 0.5, mostLive: 0.5, liveAtPeak: 0.5 },
    { size: 10, requests: 2.5, mostLive: 2, liveAtPeak: 1 },
    { size: 100, requests: 0.5, mostLive: 0.5, liveAtPeak: 0.5 },
  ]);
});

test('the search tries what a strategy suggests after its defaults, from the training traces alone', async () => {
  const strategy = await keyed(
    'good',
    '({ sizes, defaults }) => sizes.map(({ size }) => ({ key: size, slack: defaults.slack - 8 }))',
  );
  const tuning = await study(strategy, { holdout: [many(400)] });
  expect(tuning.trials.map(({ params }) => params)).toEqual([
    { key: 0, slack: 32 },
    { key: 808, slack: 24 },
  ]);
  expect([tuning.params, tuning.space.key.choices]).toEqual([{ key: 808, slack: 24 }, [0, 808]]);
});

test.each([
  ['throws', '() => { throw new Error("no idea"); }', /suggest\(\) threw.*no idea/],
  ['exits', '() => process.exit(3)', /suggest\(\) ended its thread/],
  ['returns nothing', '() => {}', /must return an array/],
  ['names no parameter', '() => [{ slak: 8 }]', /no parameter "slak"\. Did you mean "slack"/],
  ['leaves the range', '() => [{ slack: 3 }]', /slack must be an integer from 0 to 64/],
])('a suggest that %s is left out, with the cause', async (name, suggest, cause) => {
  const contender = { strategy: await keyed(name, suggest), params: {}, label: 'keyed' };
  expect(await suggestionsFor([contender], [many(8)])).toEqual({
    params: [[]],
    notes: [expect.stringMatching(cause)],
  });
});

test('a study goes on without its suggestions, and says so', async () => {
  const { trials, notes } = await study(await keyed('broken', '() => null'));
  expect(trials.map(({ state }) => state)).toEqual(['complete', 'complete']);
  expect(notes).toContainEqual(expect.stringContaining('without the suggestions of broken'));
});

test("suggestions give way to the user's pins and ranges, and name their contender among several", () => {
  const strategy = { name: 'keyed', space };
  const contenders = [
    { strategy, label: 'pinned', params: { key: 5, slack: 16 } },
    { strategy, label: 'narrowed', params: {}, ranges: { slack: { low: 16, high: 48 } } },
  ];
  const suggestion = [{ key: 808, slack: 0 }];
  expect(new ContenderSpace(contenders, false, [suggestion, suggestion]).suggested).toEqual([
    { strategy: 'pinned', 'pinned.key': 5, 'pinned.slack': 16 },
    { strategy: 'narrowed', 'narrowed.key': 808, 'narrowed.slack': 16 },
  ]);
});
