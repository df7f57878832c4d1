import { grown, release, resized } from './growable.js';

const WORD = 2 ** 32;

function hashOf(key: number): number {
  const folded = Math.imul((key / WORD) | 0, 0x9e3779b1) ^ (key | 0);
  const first = Math.imul(folded ^ (folded >>> 16), 0x21f0aaad);
  const second = Math.imul(first ^ (first >>> 15), 0x735a2d97);
  return second ^ (second >>> 15);
}

/**
 * Maps whole numbers below 2⁵³, such as ids and addresses, to int32 values, at about 18 bytes a key.
 * A `Map` takes several times that, and stops at 2²⁴ keys.
 */
export class KeyTable {
  /** The value of each entry, 0 at first. Replaced as the table grows, so read it after `entryOf`. */
  values: Int32Array<ArrayBuffer> = new Int32Array(64);
  #keys: Float64Array<ArrayBuffer> = new Float64Array(64);
  /** Linear probing. A slot holds an entry in its low bits and the rest of that key's hash above them. */
  #slots: Int32Array<ArrayBuffer> = new Int32Array(128);
  #mask: number = 127;
  /** Entry 0 is unused, so that 0 marks an empty slot. */
  #end: number = 1;

  /** The index in `values` for `key`, which is added if it is new. */
  entryOf(key: number): number {
    const slots = this.#slots;
    const mask = this.#mask;
    const hash = hashOf(key);
    let at = hash & mask;
    for (let slot = slots[at]; slot !== 0; slot = slots[at]) {
      if (((slot ^ hash) & ~mask) === 0 && this.#keys[slot & mask] === key) return slot & mask;
      at = (at + 1) & mask;
    }
    const entry = this.#end++;
    if (entry === this.values.length) {
      this.values = grown(this.values);
      this.#keys = grown(this.#keys);
    }
    this.#keys[entry] = key;
    slots[at] = (hash & ~mask) | entry;
    if (entry > mask * 0.75) this.#rehash();
    return entry;
  }

  /** One past the last entry. */
  get end(): number {
    return this.#end;
  }

  release(): void {
    for (const array of [this.values, this.#keys, this.#slots]) release(array);
  }

  #rehash(): void {
    const slots = resized(this.#slots, this.#slots.length * 2).fill(0);
    const mask = slots.length - 1;
    for (let entry = 1; entry < this.#end; entry++) {
      const hash = hashOf(this.#keys[entry]);
      let at = hash & mask;
      while (slots[at] !== 0) at = (at + 1) & mask;
      slots[at] = (hash & ~mask) | entry;
    }
    this.#slots = slots;
    this.#mask = mask;
  }
}
