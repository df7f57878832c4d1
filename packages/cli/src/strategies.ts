/** Where each built-in strategy's module is. The module exports the strategy under the same name. */
export const builtInStrategies: Readonly<Record<string, string>> = {
  explicit: import.meta.resolve('@heapsmith/alloc-explicit'),
  binned: import.meta.resolve('@heapsmith/alloc-binned'),
  bst: import.meta.resolve('@heapsmith/alloc-bst'),
  slab: import.meta.resolve('@heapsmith/alloc-slab'),
  packed: import.meta.resolve('@heapsmith/alloc-packed'),
};

interface SharedStrategyRef {
  readonly url: string;
  readonly exportName: string;
  /** The strategy whose parameters it takes, if it has any. */
  readonly base?: string;
}

/** The built-in ways to share a heap without one lock around everything. */
export const builtInSharedStrategies: Readonly<Record<string, SharedStrategyRef>> = {
  'thread-local': { url: builtInStrategies.bst, exportName: 'threadLocal' },
  arenas: { url: builtInStrategies.slab, exportName: 'slabArenas', base: 'slab' },
  'packed-arenas': { url: builtInStrategies.packed, exportName: 'packedArenas', base: 'packed' },
};
