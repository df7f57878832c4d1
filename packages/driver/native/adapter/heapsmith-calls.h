/*
 * Included after the last line of an adapter, so that each call has the adapter's own types and can be inlined.
 * It keeps NULL and sizes of 0 from the allocator. Any short name here could be one of the file's macros.
 */
#include "heapsmith-heap.h"

#ifndef HEAPSMITH_ALIGNMENT
#define HEAPSMITH_ALIGNMENT sizeof(void *)
#endif

#ifdef __cplusplus
extern "C" {
#endif

HEAPSMITH_EXPORT(heapsmith_alignment) size_t heapsmith_alignment(void) {
  typedef char HEAPSMITH_ALIGNMENT_must_be_a_power_of_two[__builtin_popcount(HEAPSMITH_ALIGNMENT) == 1 ? 1 : -1];
  return HEAPSMITH_ALIGNMENT;
}

int heapsmith_call_init(void *heapsmith_pool, size_t heapsmith_size) {
  return !!heapsmith_init(heapsmith_pool, heapsmith_size);
}

HEAPSMITH_EXPORT(heapsmith_call_malloc) void *heapsmith_call_malloc(size_t heapsmith_size) {
  return heapsmith_size ? (void *)heapsmith_malloc(heapsmith_size) : NULL;
}

HEAPSMITH_EXPORT(heapsmith_call_free) void heapsmith_call_free(void *heapsmith_block) {
  if (heapsmith_block) heapsmith_free(heapsmith_block);
}

#ifdef HEAPSMITH_HAS_REALLOC
HEAPSMITH_EXPORT(heapsmith_call_realloc) void *heapsmith_call_realloc(void *heapsmith_block, size_t heapsmith_size) {
  if (!heapsmith_block) return heapsmith_call_malloc(heapsmith_size);
  return (void *)heapsmith_realloc(heapsmith_block, heapsmith_size);
}
#endif

#ifdef HEAPSMITH_HAS_CHECK
HEAPSMITH_EXPORT(heapsmith_call_check) int heapsmith_call_check(void) { return !!heapsmith_check(); }
#endif

#ifdef __cplusplus
}
#endif
