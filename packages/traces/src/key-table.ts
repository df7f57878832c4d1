import { grown, release, resized } from './growable.js';

const WORD = 2 ** 32;
/** Up to this many slots the table grows fourfold, because rehashing misses the cache at every key. */
const FAST_GROWTH_SLOTS = 1 << 24;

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
  /** The value of each entry, or 0. Replaced as the table grows, so read it after `entryOf`. */
  values: Int32Array<ArrayBuffer> = new Int32Array(64);
  /** For a vacant entry, the next vacant one. */
  #keys: Float64Array<ArrayBuffer> = new Float64Array(64);
  /** Linear probing. A slot holds an entry in its low bits and the rest of that key's hash above them. */
  #slots: Int32Array<ArrayBuffer> = new Int32Array(256);
  #mask: number = 255;
  /** Entry 0 is unused, so that 0 marks an empty slot. */
  #end: number = 1;
  #vacant: number = 0;

  /** The index in `values` for `key`, which is added if it is new. */
  entryOf(key: number): number {
    const hash = hashOf(key);
    const at = this.#probe(key, hash);
    const mask = this.#mask;
    const slot = this.#slots[at];
    if (slot !== 0) return slot & mask;
    let entry = this.#vacant;
    if (entry !== 0) this.#vacant = this.#keys[entry] | 0;
    else entry = this.#end++;
    if (entry === this.values.length) {
      this.values = grown(this.values);
      this.#keys = grown(this.#keys);
    }
    this.#keys[entry] = key;
    this.#slots[at] = (hash & ~mask) | entry;
    // Only a new entry can be this high, so none is vacant.
    if (entry > mask * 0.75) this.#rehash();
    return entry;
  }

  /** The value of `key`, or 0. */
  get(key: number): number {
    return this.values[this.#slots[this.#probe(key, hashOf(key))] & this.#mask];
  }

  /** Removes `key`, and returns its value, or 0 if it was not there. */
  take(key: number): number {
    const slots = this.#slots;
    const mask = this.#mask;
    let hole = this.#probe(key, hashOf(key));
    const entry = slots[hole] & mask;
    if (entry === 0) return 0;
    // Later keys of the same run move back, unless that would put them before their first slot.
    for (let at = (hole + 1) & mask; slots[at] !== 0; at = (at + 1) & mask) {
      if (((at - hashOf(this.#keys[slots[at] & mask])) & mask) < ((at - hole) & mask)) continue;
      slots[hole] = slots[at];
      hole = at;
    }
    slots[hole] = 0;
    const value = this.values[entry];
    this.values[entry] = 0;
    this.#keys[entry] = this.#vacant;
    this.#vacant = entry;
    return value;
  }

  release(): void {
    for (const array of [this.values, this.#keys, this.#slots]) release(array);
  }

  /** The slot that holds `key`, or the empty one where it belongs. */
  #probe(key: number, hash: number): number {
    const slots = this.#slots;
    const mask = this.#mask;
    let at = hash & mask;
    for (let slot = slots[at]; slot !== 0; slot = slots[at]) {
      if (((slot ^ hash) & ~mask) === 0 && this.#keys[slot & mask] === key) break;
      at = (at + 1) & mask;
    }
    return at;
  }

  #rehash(): void {
    const { length } = this.#slots;
    const slots = resized(this.#slots, length * (length < FAST_GROWTH_SLOTS ? 4 : 2)).fill(0);
    const keys = this.#keys;
    const mask = slots.length - 1;
    for (let entry = 1; entry < this.#end; entry++) {
      const hash = hashOf(keys[entry]);
      let at = hash & mask;
      while (slots[at] !== 0) at = (at + 1) & mask;
      slots[at] = (hash & ~mask) | entry;
    }
    this.#slots = slots;
    this.#mask = mask;
  }
}
