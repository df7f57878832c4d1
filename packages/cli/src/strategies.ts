/** Where each built-in strategy's module is. The module exports the strategy under the same name. */
export const builtInStrategies: Readonly<Record<string, string>> = {
  explicit: import.meta.resolve('@heapsmith/alloc-explicit'),
  binned: import.meta.resolve('@heapsmith/alloc-binned'),
  bst: import.meta.resolve('@heapsmith/alloc-bst'),
  slab: import.meta.resolve('@heapsmith/alloc-slab'),
};

/** The built-in ways to share a heap without one lock around everything. */
export const builtInSharedStrategies: Readonly<Record<string, { url: string; exportName: string }>> = {
  'thread-local': { url: builtInStrategies.bst, exportName: 'threadLocal' },
  arenas: { url: builtInStrategies.slab, exportName: 'slabArenas' },
};
