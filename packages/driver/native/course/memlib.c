/* The courses' calls for memory. They are weak, as other allocators have functions of these names. */
#include <errno.h>
#include <string.h>

#include "heapsmith-heap.h"

#define heap heapsmith_heap
#define WEAK __attribute__((weak))

/* Courses declare the increment as int, unsigned or intptr_t. Its low 32 bits are in the same place for all. */
WEAK void *mem_sbrk(int increment) { return increment < 0 ? errno = ENOMEM, (void *)-1 : heapsmith_move_break(increment); }
WEAK void mem_reset_brk(void) { heap.brk = heap.lo; }
WEAK void mem_init(void) { heap.brk = heap.lo; }
WEAK void mem_deinit(void) {}
WEAK void *mem_heap_lo(void) { return heap.lo; }
WEAK void *mem_heap_hi(void) { return heap.brk - 1; }
WEAK size_t mem_heapsize(void) { return heap.brk - heap.lo; }
WEAK size_t mem_pagesize(void) { return 4096; }
WEAK void *mem_memcpy(void *to, const void *from, size_t bytes) { return memmove(to, from, bytes); }
WEAK void *mem_memset(void *to, int value, size_t bytes) { return memset(to, value, bytes); }

/* What getmem has for malloc. As in libc, two pieces never touch, and the gap is not the allocator's. */
void *heapsmith_chunk(size_t bytes) {
  size_t stride = (bytes + 8 + 15) & -16;
  char *chunk = bytes < 0x7fff0000 ? heapsmith_move_break(stride) : (void *)-1;
  if (chunk == (void *)-1) return NULL;
  heap.uncounted += stride - bytes;
  return chunk;
}

void *heapsmith_zeroed_chunk(size_t count, size_t size) {
  void *chunk = size && count > (size_t)-1 / size ? NULL : heapsmith_chunk(count * size);
  return chunk ? memset(chunk, 0, count * size) : NULL;
}

void heapsmith_release_chunk(void *chunk) {}
