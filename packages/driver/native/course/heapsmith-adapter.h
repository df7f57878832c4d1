/* What the adapters in src/contenders/c/interfaces.ts need for the courses' interfaces. */
#include "heapsmith-heap.h"

/* With a segment and no sbrk, the heap reaches as far as any payload has. */
static inline void *heapsmith_reach(void *heapsmith_block, size_t heapsmith_size) {
  char *heapsmith_end = (char *)heapsmith_block + heapsmith_size;
  if (heapsmith_end > heapsmith_heap.brk && (char *)heapsmith_block >= heapsmith_heap.lo && heapsmith_end <= heapsmith_heap.end)
    heapsmith_heap.brk = heapsmith_end;
  return heapsmith_block;
}

/* For a checker whose course leaves open which answer is the good one: it is the first that it gives. */
static inline int heapsmith_as_at_first(int heapsmith_answer) {
  static int heapsmith_first = -1;
  if (heapsmith_first < 0) heapsmith_first = !heapsmith_answer;
  return heapsmith_first == !heapsmith_answer;
}
