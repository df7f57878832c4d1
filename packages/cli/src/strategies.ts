/** Where each built-in strategy's module is. The module exports the strategy under the same name. */
export const builtInStrategies: Readonly<Record<string, string>> = {
  explicit: import.meta.resolve('@heapsmith/alloc-explicit'),
  binned: import.meta.resolve('@heapsmith/alloc-binned'),
  bst: import.meta.resolve('@heapsmith/alloc-bst'),
  slab: import.meta.resolve('@heapsmith/alloc-slab'),
};
