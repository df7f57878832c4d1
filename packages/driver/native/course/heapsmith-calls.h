/*
 * Included after the last line of an allocator's main file, so that each call has the file's own types.
 * It gives every course's interface the same form, and keeps from the file what its course never asks.
 * src/contenders/c/build.ts defines the HEAPSMITH_ macros. Any short name here could be one of the file's macros.
 */
#include "heapsmith-heap.h"

#ifdef HEAPSMITH_SEGMENT
/* With a segment and no sbrk, the heap reaches as far as any payload has. */
static inline void *heapsmith_reached(char *heapsmith_payload, size_t heapsmith_size) {
  if (heapsmith_payload + heapsmith_size > heapsmith_heap.brk && heapsmith_payload >= heapsmith_heap.lo &&
      heapsmith_payload + heapsmith_size <= heapsmith_heap.end)
    heapsmith_heap.brk = heapsmith_payload + heapsmith_size;
  return heapsmith_payload;
}
#else
#define heapsmith_reached(payload, size) (payload)
#endif

HEAPSMITH_EXPORT(heapsmith_malloc) void *heapsmith_malloc(size_t heapsmith_size) {
  return heapsmith_size ? heapsmith_reached((void *)HEAPSMITH_MALLOC(heapsmith_size), heapsmith_size) : NULL;
}

HEAPSMITH_EXPORT(heapsmith_free) void heapsmith_free(void *heapsmith_payload) {
  if (heapsmith_payload) HEAPSMITH_FREE(heapsmith_payload);
}

#ifdef HEAPSMITH_REALLOC
HEAPSMITH_EXPORT(heapsmith_realloc) void *heapsmith_realloc(void *heapsmith_payload, size_t heapsmith_size) {
  if (!heapsmith_payload) return heapsmith_malloc(heapsmith_size);
  return heapsmith_reached((void *)HEAPSMITH_REALLOC(heapsmith_payload, heapsmith_size), heapsmith_size);
}
#endif

#ifdef HEAPSMITH_IS_SOUND
/* For a checker whose course leaves open which answer is the good one: it is the first that it gives. */
static __attribute__((unused)) int heapsmith_as_at_first(int heapsmith_answer) {
  static int heapsmith_first = -1;
  if (heapsmith_first < 0) heapsmith_first = !heapsmith_answer;
  return heapsmith_first == !heapsmith_answer;
}

HEAPSMITH_EXPORT(heapsmith_check) int heapsmith_check(void) { return HEAPSMITH_IS_SOUND; }
#endif

HEAPSMITH_EXPORT(heapsmith_start) int heapsmith_start(char *heapsmith_lo, size_t heapsmith_limit) {
  heapsmith_empty_heap(heapsmith_lo, heapsmith_limit);
  return HEAPSMITH_HAS_STARTED;
}
