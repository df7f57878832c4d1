import { auditHeap } from './audit.js';
import { Dice } from './dice.js';
import type { Episode } from './episode.js';
import { type Handle, type Handles, openHandles } from './handles.js';
import { openSite, type Site } from './heaps.js';
import { Ledger, type LiveBlock } from './ledger.js';
import type { Subject } from './subjects.js';
import { drawWave, type Wave } from './waves.js';

export interface Tally {
  /** Those that were served. */
  calls: number;
  refused: number;
  /** How often the heap was filled until it refused. */
  filled: number;
  emptied: number;
  audits: number;
}

export const emptyTally = (): Tally => ({ calls: 0, refused: 0, filled: 0, emptied: 0, audits: 0 });

export type Outcome = { readonly tally: Tally } | { readonly fault: string };

/** A heap counts as full after this many refusals in one filling. */
const REFUSALS_WHEN_FULL = 8;
/** A walk may take a strategy's padding beside another user's pages for theirs: a few hundred bytes at each of 9 seams. */
const SEAM_BYTES = 4096;
/** Calls between audits for each block that an audit meets, which keeps audits to a fraction of the time. */
const CALLS_PER_AUDITED_BLOCK = 64;

class Run {
  readonly #episode: Episode;
  readonly #tally: Tally;
  readonly #dice: Dice;
  readonly #site: Site;
  readonly #handles: Handles;
  readonly #ledger: Ledger;
  readonly #ballast: Pick<LiveBlock, 'payload' | 'usableSize'>[] = [];
  /** Live from `#oldest` on. */
  #blocks: LiveBlock[] = [];
  #oldest = 0;
  #liveBytes = 0;
  #turn = 0;
  #turnEnd = 0;
  #nextAudit = 0;

  constructor(subject: Subject, episode: Episode, tally: Tally) {
    this.#episode = episode;
    this.#tally = tally;
    this.#dice = new Dice(episode.seed, 0);
    this.#site = openSite(episode, this.#dice);
    this.#handles = openHandles(subject, episode, this.#site.heap, this.#dice);
    this.#ledger = new Ledger(this.#site.heap, episode.edgeBytes);
    const [{ malloc, usableSize }] = this.#handles.all;
    const payload = malloc(this.#site.ballastBytes);
    if (payload !== 0) this.#ballast.push({ payload, usableSize: usableSize(payload) });
  }

  #steps(): number {
    return this.#tally.calls + this.#tally.refused;
  }

  /** Also when the heap is so small that it serves next to nothing. */
  #isOver(): boolean {
    const { calls, refused } = this.#tally;
    return calls + refused >= this.#episode.steps || refused > 1000 + calls / 4;
  }

  #liveCount(): number {
    return this.#blocks.length - this.#oldest;
  }

  finish(): void {
    const dice = this.#dice;
    const { heapBytes } = this.#episode;
    do {
      const wave = drawWave(dice, heapBytes);
      const refusals = this.#tally.refused + REFUSALS_WHEN_FULL;
      while (this.#liveBytes < wave.targetBytes && this.#tally.refused < refusals && !this.#isOver())
        this.#step(wave, 0.9);
      if (this.#tally.refused >= refusals) this.#tally.filled++;
      for (let left = wave.churnSteps; left > 0 && !this.#isOver(); left--) this.#step(wave, 0.5);
      const kept = this.#isOver() ? 0 : Math.floor(wave.keptShare * this.#liveCount());
      while (this.#liveCount() > kept) this.#step(wave, 0);
      if (kept === 0) {
        this.#tally.emptied++;
        this.#audit();
      }
      if (dice.oneIn(3)) this.#site.disturb();
      if (dice.oneIn(8)) this.#handles.renew();
    } while (!this.#isOver() || this.#liveCount() > 0);
  }

  #step(wave: Wave, allocatingShare: number): void {
    const dice = this.#dice;
    const { all } = this.#handles;
    if (this.#steps() >= this.#nextAudit) this.#audit();
    if (this.#steps() >= this.#turnEnd) {
      this.#turn = dice.below(all.length);
      this.#turnEnd = this.#steps() + dice.below(2 * wave.turnLength);
    }
    const handle = all[this.#turn];
    if (this.#liveCount() > 0 && dice.fraction() < wave.reallocShare) this.#resize(handle, wave);
    else if (this.#liveCount() === 0 || dice.fraction() < allocatingShare) this.#allocate(handle, wave);
    else this.#free(handle, wave);
  }

  #allocate(handle: Handle, wave: Wave): void {
    const size = wave.size();
    const roll = this.#dice.fraction();
    let block: LiveBlock | undefined;
    if (roll >= 2 * wave.specialShare) block = this.#ledger.malloc(handle, size);
    else if (roll >= wave.specialShare) block = this.#ledger.calloc(handle, size);
    else block = this.#ledger.alignedAlloc(handle, 1 << this.#dice.below(13), size);
    this.#count(block, size);
    if (!block) return;
    this.#blocks.push(block);
    this.#liveBytes += size;
  }

  #resize(handle: Handle, wave: Wave): void {
    const index = this.#oldest + wave.victim(this.#liveCount());
    const old = this.#blocks[index];
    const size = wave.resize(old.size);
    const block = this.#ledger.realloc(handle, old, size);
    this.#count(block, size);
    if (!block) return;
    this.#blocks[index] = block;
    this.#liveBytes += size - old.size;
  }

  #free(handle: Handle, wave: Wave): void {
    const blocks = this.#blocks;
    const index = this.#oldest + wave.victim(this.#liveCount());
    this.#ledger.free(handle, blocks[index]);
    this.#liveBytes -= blocks[index].size;
    this.#tally.calls++;
    if (index === this.#oldest) this.#oldest++;
    else {
      blocks[index] = blocks[blocks.length - 1];
      blocks.pop();
    }
  }

  #count(block: LiveBlock | undefined, size: number): void {
    if (block) this.#tally.calls++;
    else this.#noteRefusal(size);
  }

  /** An allocator that refused everything would break no other rule. */
  #noteRefusal(size: number): void {
    this.#tally.refused++;
    const { heap } = this.#site;
    const room = heap.maxBytes - heap.size;
    if (room > 2 * size + (64 << 10) && this.#episode.params.grow !== false)
      throw new Error(`${size} bytes were refused, although the heap can still grow by ${room}`);
  }

  #audit(): void {
    this.#blocks = this.#blocks.slice(this.#oldest);
    this.#oldest = 0;
    for (const block of this.#blocks) this.#ledger.verify(block, 'in an audit');
    this.#site.verify();
    const { count, bytes } = auditHeap(this.#handles.all[this.#turn], this.#ballast.concat(this.#blocks));
    const { size } = this.#site.heap;
    // Threads may leave gaps between their parts of a heap.
    const slack = this.#episode.heapKind === 'memory with foreign pages' ? SEAM_BYTES : 16;
    if (this.#episode.handles === 0 && (size - bytes >= slack || bytes - size >= 16))
      throw new Error(`the walk covers ${bytes} of the heap's ${size} bytes`);
    this.#nextAudit = this.#steps() + 4000 + CALLS_PER_AUDITED_BLOCK * count;
    this.#tally.audits++;
  }
}

/** Whatever is thrown is a fault, since every call is legal. */
export function runEpisode(subject: Subject, episode: Episode): Outcome {
  const tally = emptyTally();
  try {
    new Run(subject, episode, tally).finish();
    return { tally };
  } catch (error) {
    const { name, message, stack } = error as Error;
    return { fault: `After ${tally.calls + tally.refused} calls: ${name === 'Error' ? message : stack}` };
  }
}
