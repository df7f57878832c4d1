// ---- Blocks with the target's alignment ----

INLINE int32_t block_allocate(Heap *heap, size_t alignment, size_t size) {
  if (alignment <= STRATEGY_ALIGNMENT) return strategy_malloc(heap, (int32_t)size);
  return strategy_aligned_alloc(heap, (int32_t)alignment, (int32_t)size);
}

INLINE void *block_at(Heap *heap, int32_t payload) {
  char *block = pointer_to(heap, (uint32_t)payload);
  ASSUME(block != NULL);
  return block;
}

// C lets free trust its argument, which spares it the checks that a strategy makes for JavaScript's sake.
INLINE void block_free(Heap *heap, void *block) {
  const int32_t payload = address_of(heap, block);
  ASSUME(payload >= heap_lo(heap) && (payload & -STRATEGY_ALIGNMENT) == payload);
  strategy_free(heap, payload);
}

// Returns 0 if the caller must move the block. A strategy that aligns too little might move it to a wrong place.
INLINE int32_t block_resize(Heap *heap, int32_t payload, size_t size) {
  if (HEAPSMITH_ALIGNMENT <= STRATEGY_ALIGNMENT) return strategy_realloc(heap, payload, (int32_t)size);
  const size_t usable = (size_t)strategy_usable_size(heap, payload);
  return size <= usable && size >= usable / 2 ? payload : 0;
}
