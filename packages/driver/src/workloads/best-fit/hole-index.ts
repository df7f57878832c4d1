import { nextRandom } from '../programs/program.js';

/** A node is four numbers in `#links`, and its room and address are two in `#keys`. Node 0 is none. */
const enum Link {
  Left = 0,
  Right = 1,
  Priority = 2,
  Owner = 3,
  Count = 4,
}

/** Each room below this has a tree of its own, which keeps the trees shallow. All larger ones share the last. */
const TREES = 1024;
/** The trees' roots hang where the links of the first nodes would be. */
const FIRST_NODE: number = TREES / Link.Count;
const FIRST_CAPACITY: number = 2 * FIRST_NODE;

const treeOf = (room: number): number => (room < TREES ? room | 0 : TREES - 1);

/**
 * The holes that can hold a block of one alignment, ordered by their room from the first aligned address on, and
 * then by address. They are treaps in typed arrays, which grow with the holes and not with the trace.
 */
export class HoleIndex {
  readonly #alignment: number;
  #leastLength = Number.POSITIVE_INFINITY;
  #links = new Int32Array(FIRST_CAPACITY * Link.Count);
  #keys = new Float64Array(FIRST_CAPACITY * 2);
  /** A bit for each tree that has a hole. */
  readonly #occupied = new Int32Array(TREES / 32);
  #nodeCount = FIRST_NODE;
  /** The first of the nodes that were removed, which are chained by their left links. */
  #spare = 0;
  #random = 1;

  constructor(alignment: number) {
    this.#alignment = alignment;
  }

  /** Told of every request before the first hole is added, so that it can leave out the holes that none fits. */
  expect(length: number): void {
    if (length > 0) this.#leastLength = Math.min(this.#leastLength, length);
  }

  alignUp(address: number): number {
    return this.#alignment === 1 ? address : Math.ceil(address / this.#alignment) * this.#alignment;
  }

  /** The owner of the first hole with room for `length`; -1 if there is none. */
  ownerOfTightest(length: number): number {
    const links = this.#links;
    let owner = -1;
    for (let node = this.#firstRootFrom(treeOf(length)); node !== 0; ) {
      const fits = this.#keys[2 * node] >= length;
      if (fits) owner = links[node * Link.Count + Link.Owner];
      node = links[node * Link.Count + (fits ? Link.Left : Link.Right)];
    }
    return owner;
  }

  add(start: number, end: number, owner: number): void {
    const room = end - this.alignUp(start);
    if (room < this.#leastLength) return;
    const added = this.#newNode(room, start, owner);
    const links = this.#links;
    const priority = links[added * Link.Count + Link.Priority];
    let link = treeOf(room);
    this.#occupied[link >> 5] |= 1 << link;
    while (links[link] !== 0 && links[links[link] * Link.Count + Link.Priority] > priority)
      link = this.#linkToward(links[link], room, start);

    // The subtree that it displaces is split between its two sides.
    let node = links[link];
    links[link] = added;
    let left = added * Link.Count + Link.Left;
    let right = added * Link.Count + Link.Right;
    while (node !== 0) {
      link = this.#linkToward(node, room, start);
      if (link === node * Link.Count + Link.Right) {
        links[left] = node;
        left = link;
      } else {
        links[right] = node;
        right = link;
      }
      node = links[link];
    }
    links[left] = 0;
    links[right] = 0;
  }

  /** Takes out a hole that was added with these bounds. */
  remove(start: number, end: number): void {
    const room = end - this.alignUp(start);
    if (room < this.#leastLength) return;
    const links = this.#links;
    const tree = treeOf(room);
    let link = tree;
    while (this.#keys[2 * links[link] + 1] !== start) link = this.#linkToward(links[link], room, start);
    const removed = links[link];

    // Its two subtrees are merged in its place.
    let left = links[removed * Link.Count + Link.Left];
    let right = links[removed * Link.Count + Link.Right];
    while (left !== 0 && right !== 0) {
      if (links[left * Link.Count + Link.Priority] > links[right * Link.Count + Link.Priority]) {
        links[link] = left;
        link = left * Link.Count + Link.Right;
        left = links[link];
      } else {
        links[link] = right;
        link = right * Link.Count + Link.Left;
        right = links[link];
      }
    }
    links[link] = left || right;
    if (links[tree] === 0) this.#occupied[tree >> 5] &= ~(1 << tree);
    links[removed * Link.Count + Link.Left] = this.#spare;
    this.#spare = removed;
  }

  #firstRootFrom(tree: number): number {
    for (let word = tree >> 5, mask = -1 << tree; word < TREES / 32; word++, mask = -1) {
      const bits = this.#occupied[word] & mask;
      if (bits !== 0) return this.#links[32 * word + 31 - Math.clz32(bits & -bits)];
    }
    return 0;
  }

  #linkToward(node: number, room: number, start: number): number {
    const nodeRoom = this.#keys[2 * node];
    const isBefore = room < nodeRoom || (room === nodeRoom && start < this.#keys[2 * node + 1]);
    return node * Link.Count + (isBefore ? Link.Left : Link.Right);
  }

  #newNode(room: number, start: number, owner: number): number {
    const node = this.#spare || this.#nodeCount++;
    if (2 * node === this.#keys.length) this.#grow();
    this.#spare = this.#links[node * Link.Count + Link.Left];
    this.#random = nextRandom(this.#random);
    this.#links[node * Link.Count + Link.Priority] = this.#random;
    this.#links[node * Link.Count + Link.Owner] = owner;
    this.#keys[2 * node] = room;
    this.#keys[2 * node + 1] = start;
    return node;
  }

  #grow(): void {
    const [links, keys] = [this.#links, this.#keys];
    this.#links = new Int32Array(2 * links.length);
    this.#keys = new Float64Array(2 * keys.length);
    this.#links.set(links);
    this.#keys.set(keys);
  }
}
