/** One bit for each byte of a heap, set while a live payload covers it. Each call costs O(length / 32). */
export class Occupancy {
  #bits: Int32Array = new Int32Array(0);

  /** Marks a range, and returns false without marking when any of it is marked already. */
  claim(start: number, length: number): boolean {
    const first = start >>> 5;
    const last = (start + length - 1) >>> 5;
    if (last >= this.#bits.length) this.#reach(last);
    const bits = this.#bits;
    const head = -1 << start;
    const tail = -1 >>> -(start + length);
    if (first === last) {
      if (bits[first] & head & tail) return false;
    } else {
      let taken = (bits[first] & head) | (bits[last] & tail);
      for (let word = first + 1; word < last; word++) taken |= bits[word];
      if (taken) return false;
    }
    this.#flip(start, length, -1);
    return true;
  }

  /** Clears a range that was claimed. */
  release(start: number, length: number): void {
    this.#flip(start, length, 0);
  }

  #reach(word: number): void {
    const bits = new Int32Array(Math.max(word + 1, this.#bits.length * 2));
    bits.set(this.#bits);
    this.#bits = bits;
  }

  #flip(start: number, length: number, inner: number): void {
    const bits = this.#bits;
    const first = start >>> 5;
    const last = (start + length - 1) >>> 5;
    // Shift counts are taken modulo 32.
    const head = -1 << start;
    const tail = -1 >>> -(start + length);
    if (first === last) {
      bits[first] ^= head & tail;
      return;
    }
    bits[first] ^= head;
    bits[last] ^= tail;
    if (last - first > 1) bits.fill(inner, first + 1, last);
  }
}
