import type { Params, Space } from '@heapsmith/heap-core';
import { axisOf } from '../../../packages/tuner/dist/space/axis.js';
import { Dice } from './dice.js';
import type { Subject } from './subjects.js';

export type HeapKind =
  'own buffer' | 'range of a buffer' | 'growing memory' | 'memory with foreign pages' | 'top of 2 GiB';

/** One allocator's life on one heap. It is plain data, and decides every call. */
export interface Episode {
  readonly subject: string;
  readonly number: number;
  /** Of the calls. */
  readonly seed: number;
  readonly params: Params;
  readonly heapKind: HeapKind;
  readonly heapBytes: number;
  /** Thread handles that take turns on a shared heap, or 0 for a plain allocator. */
  readonly handles: number;
  /** How many bytes are stamped at each end of a block. */
  readonly edgeBytes: number;
  /** Calls to make before the heap is emptied for the last time. */
  readonly steps: number;
}

const KIB = 1024;

/** The kinds that are slower to call are rarer. */
function drawHeapKind(dice: Dice): HeapKind {
  if (dice.oneIn(200)) return 'top of 2 GiB';
  return dice.pick(
    dice.oneIn(6) ? ['growing memory', 'memory with foreign pages'] : ['own buffer', 'range of a buffer'],
  );
}

/** Also those that a tuner must leave alone, such as alignment. A fifth of the draws fall on an end of the range. */
function drawParams(space: Space, dice: Dice): Params {
  const changedShare = dice.pick([0, 0.2, 0.5, 1, 1]);
  const changed = Object.entries(space).filter(() => dice.fraction() < changedShare);
  return Object.fromEntries(
    changed.map(([name, param]) => [
      name,
      axisOf({ ...param, tunable: true }).valueAt(1.25 * dice.fraction() - 0.125),
    ]),
  );
}

/** Whether a call can take O(n), so that a large heap would use up the time. */
function searchesAList(subject: string, params: Params): boolean {
  return subject === 'explicit' || subject === 'thread-local' || params.index === 'list';
}

export function planEpisode({ name, space, strategy }: Subject, seed: number, number: number): Episode {
  const dice = new Dice(seed, number);
  const params = drawParams(space, dice);
  const heapKind = drawHeapKind(dice);
  const mostKib = searchesAList(name, params) ? 48 : dice.oneIn(5) ? 16 * KIB : 512;
  const heapBytes = dice.spread((strategy ? 4 : 16) * KIB, mostKib * KIB);
  const handles = strategy && !dice.oneIn(20) ? 0 : 1 + dice.below(4);
  const stampsEveryByte = dice.oneIn(4);
  return {
    subject: name,
    number,
    seed: dice.below(2 ** 31),
    params,
    heapKind,
    heapBytes,
    handles,
    edgeBytes: stampsEveryByte ? 2 ** 31 - 1 : 32,
    steps: dice.spread(5000, stampsEveryByte ? 50_000 : 1_000_000),
  };
}

export function describeFailure(episode: Episode, fault: string, seed: number): string {
  const { subject, number, params, heapKind, heapBytes, handles } = episode;
  return [
    `${subject} failed in episode ${number}. ${fault}`,
    `  Parameters: ${JSON.stringify(params)}, and defaults for the rest`,
    `  Heap: ${heapKind}, ${heapBytes} bytes${handles > 0 ? `, shared, with ${handles} joined` : ''}`,
    `  Repeat it: npm run bench -- soak ${subject} --seed ${seed} --episode ${number}`,
  ].join('\n');
}
