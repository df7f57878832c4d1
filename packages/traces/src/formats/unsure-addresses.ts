interface Unsure {
  readonly standIn: number;
  readonly addresses: Set<number>;
}

/** Blocks that lie at one of several addresses. Each goes by a stand-in until a free shows which. */
export class UnsureAddresses {
  readonly #byAddress: Map<number, Set<Unsure>> = new Map();
  /** Odd, which no block's address is. */
  #nextStandIn: number = 1;

  get isEmpty(): boolean {
    return this.#byAddress.size === 0;
  }

  standInFor(addresses: readonly number[]): number {
    const block = { standIn: this.#nextStandIn, addresses: new Set<number>() };
    this.#nextStandIn += 2;
    for (const address of addresses) this.#allow(block, address);
    return block.standIn;
  }

  /** The stand-in of a block that may lie at `address`, which is then forgotten. Without one, `address` itself. */
  claim(address: number): number {
    const [block, ...rivals] = this.#byAddress.get(address) ?? [];
    if (!block) return address;
    for (const other of block.addresses) {
      const blocks = this.#byAddress.get(other);
      blocks?.delete(block);
      if (blocks?.size === 0) this.#byAddress.delete(other);
      // If it was really a rival that lay here, this block's free is still to come, and a rival must answer it.
      for (const rival of rivals.slice(0, 1)) this.#allow(rival, other);
    }
    return block.standIn;
  }

  #allow(block: Unsure, address: number): void {
    block.addresses.add(address);
    this.#byAddress.set(address, (this.#byAddress.get(address) ?? new Set<Unsure>()).add(block));
  }
}
