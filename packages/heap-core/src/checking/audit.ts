import type { Heap } from '../heap/heap.js';
import { Control } from '../heap/layout.js';
import type { Violation } from '../strategy/contract.js';

const enum Most {
  /** Further ones are most likely echoes of the first. */
  Violations = 100,
}

const enum Mark {
  /** One mark stands for 16 bytes, the least that a listed block takes. */
  Shift = 4,
  OffsetMask = 15,
  Expected = 16,
  Listed = 32,
}

/**
 * The checks that strategies share. A walk of the heap tells it which blocks belong on a list; a walk of
 * the lists is then held against that. It follows no link that the first walk did not vouch for, so it
 * ends on any bytes.
 */
export class Audit {
  /** The heap's end, up to which there are marks. */
  readonly end: number;
  readonly #marks: Uint8Array;
  readonly #expected: number[] = [];
  #violations: Violation[] = [];

  constructor(end: number) {
    this.end = end;
    this.#marks = new Uint8Array((end >> Mark.Shift) + 1);
  }

  /** Records a violation unless `holds`, and returns `holds`. */
  require(holds: boolean, address: number, message: string): boolean {
    if (!holds && this.#violations.length < Most.Violations) this.#violations.push({ address, message });
    return holds;
  }

  expectListed(block: number): void {
    this.#marks[block >> Mark.Shift] = Mark.Expected | (block & Mark.OffsetMask);
    this.#expected.push(block);
  }

  /** Notes that a link in `from` leads to `block`. False when the link is not safe to follow. */
  follow(from: number, block: number): boolean {
    const mark = this.#marks[block >> Mark.Shift];
    const isBlock = (mark & ~Mark.Listed) === (Mark.Expected | (block & Mark.OffsetMask));
    if (!this.require(isBlock, from, 'the link leads to the wrong kind of block')) return false;
    this.#marks[block >> Mark.Shift] = mark | Mark.Listed;
    return this.require((mark & Mark.Listed) === 0, block, 'the block is listed twice');
  }

  /** Ends one round of `expectListed` and `follow`. */
  requireListed(message: string): void {
    for (const block of this.#expected) {
      this.require((this.#marks[block >> Mark.Shift] & Mark.Listed) !== 0, block, message);
      this.#marks[block >> Mark.Shift] = 0;
    }
    this.#expected.length = 0;
  }

  /** What was found since the last call. */
  finish(): Violation[] {
    const violations = this.#violations;
    this.#violations = [];
    return violations;
  }
}

/** A strategy's `check()`. Its scratch table is made on first use and kept, as a driver checks after every op. */
export function checker(heap: Heap, inspect: (audit: Audit) => void): () => Violation[] {
  let audit: Audit | undefined;
  return (): Violation[] => {
    const end = heap.control[Control.End];
    if (audit?.end !== end) audit = new Audit(end);
    inspect(audit);
    return audit.finish();
  };
}
