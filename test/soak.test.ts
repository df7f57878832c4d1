import { binned } from '@heapsmith/alloc-binned';
import type { Allocator, Strategy } from '@heapsmith/heap-core';
import { describe, expect, it } from 'vitest';
import { describeFailure, type Episode, planEpisode } from '../bench/src/soak/episode.js';
import { runEpisode } from '../bench/src/soak/run-episode.js';
import { loadSubject, subjectNames } from '../bench/src/soak/subjects.js';

const subject = await loadSubject('binned');
const episode: Episode = {
  subject: 'binned',
  number: 7,
  seed: 1,
  params: { alignment: 16 },
  heapKind: 'range of a buffer',
  heapBytes: 70_000,
  handles: 0,
  edgeBytes: 32,
  steps: 10_000,
};

type Fault = (sound: Allocator, now: () => boolean) => Partial<Allocator>;

/** `now` is true once, well into the episode. */
function runWith(fault: Fault) {
  let asked = 0;
  const planted = (sound: Allocator) => ({ ...sound, ...fault(sound, () => ++asked === 50) });
  const sound = binned as unknown as Strategy;
  const strategy: Strategy = {
    ...sound,
    create: (heap, params) => planted(sound.create(heap, params)),
    attach: (heap) => planted(sound.attach(heap)),
  };
  // One short episode does not make every kind of call.
  for (let seed = 0; ; seed++) {
    const outcome = runEpisode({ ...subject, strategy }, { ...episode, seed });
    if ('fault' in outcome || seed === 9) return outcome;
  }
}

const firstUsed = ({ blocks }: Allocator, size = 0) =>
  [...blocks()].find((block) => block.state === 'used' && block.usableSize >= size)?.payload ?? 0;

const FAULTS: Record<string, Fault> = {
  'overlaps a live block': (sound, now) => ({
    malloc: (size) => (firstUsed(sound, size) && now() ? firstUsed(sound, size) : sound.malloc(size)),
  }),
  'is not 16-byte aligned': ({ malloc }, now) => ({ malloc: (size) => malloc(size) + (now() ? 8 : 0) }),
  'alignedAlloc of .* is not \\d+-byte aligned': ({ malloc }) => ({
    alignedAlloc: (_, size) => malloc(size),
  }),
  'is lost: it is in use, but not live': ({ free }, now) => ({ free: (payload) => now() || free(payload) }),
  'is not inside the heap': ({ usableSize }, now) => ({
    usableSize: (payload) => usableSize(payload) + (now() ? 1 << 20 : 0),
  }),
  'has a usable size of 0': ({ usableSize }, now) => ({
    usableSize: (payload) => (now() ? 0 : usableSize(payload)),
  }),
  'is not zeroed': ({ malloc }) => ({ calloc: (count, size) => malloc(count * size) }),
  'byte 0 of the block .* has lost its stamp': (sound, now) => ({
    malloc(size) {
      if (firstUsed(sound) && now()) sound.heap.bytes[firstUsed(sound)] ^= 1;
      return sound.malloc(size);
    },
  }),
  'after realloc, byte': ({ malloc, free }) => ({
    realloc(payload, size) {
      const moved = malloc(size);
      if (moved) free(payload);
      return moved;
    },
  }),
  'after a refused realloc, byte 0': ({ realloc, heap }) => ({
    realloc(payload, size) {
      const moved = realloc(payload, size);
      if (!moved) heap.bytes[payload] ^= 1;
      return moved;
    },
  }),
  'were refused, although the heap can still grow': () => ({ malloc: () => 0 }),
  'outside the heap, was overwritten': ({ malloc, heap }, now) => ({
    malloc(size) {
      if (now()) heap.bytes[heap.bytes.length - 1] = 0;
      return malloc(size);
    },
  }),
  'check\\(\\) reports at .*: bent': () => ({ check: () => [{ address: 8, message: 'bent' }] }),
  'the walk misses the live block': ({ blocks }) => ({
    blocks: () => [...blocks()].filter(({ state }) => state !== 'used'),
  }),
  'the walk covers': ({ blocks }) => ({
    blocks: () => [...blocks()].filter(({ state }) => state !== 'free'),
  }),
};

describe('the soak', () => {
  it('fills and empties a sound heap, and does the same again', () => {
    const outcome = runEpisode(subject, { ...episode, steps: 100_000 });
    expect(outcome).toEqual(runEpisode(subject, { ...episode, steps: 100_000 }));
    expect(
      'tally' in outcome ? Object.entries(outcome.tally).filter(([, count]) => count === 0) : outcome,
    ).toEqual([]);
  });

  it.each(Object.entries(FAULTS))('reports "%s"', (message, fault) => {
    expect(runWith(fault)).toEqual({ fault: expect.stringMatching(new RegExp(message)) });
  });

  it.each(subjectNames)('passes %s in the first episodes', async (name) => {
    const soaked = await loadSubject(name);
    for (let number = 0; number < 4; number++) {
      const outcome = runEpisode(soaked, { ...planEpisode(soaked, 0, number), steps: 2000 });
      expect(outcome).toEqual({ tally: expect.anything() });
    }
  });

  it('varies every parameter, also those that a tuner leaves alone', () => {
    const plans = Array.from({ length: 300 }, (_, number) => planEpisode(subject, 0, number));
    const valuesOf = (name: string) => new Set(plans.flatMap(({ params }) => params[name] ?? []));
    expect(valuesOf('alignment')).toEqual(new Set([8, 16, 32, 64]));
    expect(Object.keys(binned.space).filter((name) => valuesOf(name).size < 2)).toEqual([]);
  });

  it('gives the parameters of a failure, and the command that repeats it', () => {
    const text = describeFailure(episode, 'Bent.', 3);
    expect(text).toContain('{"alignment":16}');
    expect(text).toContain('npm run bench -- soak binned --seed 3 --episode 7');
  });
});
