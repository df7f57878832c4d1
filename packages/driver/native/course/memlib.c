/* The simulated heap of every course: one stretch of memory, and a break that moves up. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#ifdef SANITIZED
#include <sanitizer/asan_interface.h>
#endif

#include "heapsmith-heap.h"

HeapsmithHeap heapsmith_heap;

/* Under a sanitizer, a write just past the break is caught at its line. */
static void move_break(char *to) {
#ifdef SANITIZED
  size_t room = heapsmith_heap.end - to;
  if (to > heapsmith_heap.brk) ASAN_UNPOISON_MEMORY_REGION(heapsmith_heap.brk, to - heapsmith_heap.brk);
  ASAN_POISON_MEMORY_REGION(to, room < 4096 ? room : 4096);
#endif
  heapsmith_heap.brk = to;
}

/* Courses declare the increment as int, unsigned or intptr_t. Its low 32 bits are in the same place for all. */
void *mem_sbrk(int increment) {
  char *old = heapsmith_heap.brk;
  if (increment < 0 || increment > heapsmith_heap.end - old) {
    errno = ENOMEM;
    return (void *)-1;
  }
  move_break(old + increment);
  return old;
}

void mem_reset_brk(void) { heapsmith_heap.brk = heapsmith_heap.lo; }
void mem_init(void) { mem_reset_brk(); }
void mem_deinit(void) {}
void *mem_heap_lo(void) { return heapsmith_heap.lo; }
void *mem_heap_hi(void) { return heapsmith_heap.brk - 1; }
size_t mem_heapsize(void) { return heapsmith_heap.brk - heapsmith_heap.lo; }
size_t mem_pagesize(void) { return 4096; }
void *mem_memcpy(void *to, const void *from, size_t bytes) { return memmove(to, from, bytes); }
void *mem_memset(void *to, int value, size_t bytes) { return memset(to, value, bytes); }

/* What getmem has for malloc. As in libc, two pieces never touch, and the gap is not the allocator's. */
void *heapsmith_chunk(size_t bytes) {
  size_t stride = (bytes + 8 + 15) & -16;
  char *chunk = bytes < 0x7fff0000 ? mem_sbrk(stride) : (void *)-1;
  if (chunk == (void *)-1) return NULL;
  heapsmith_heap.uncounted += stride - bytes;
  return chunk;
}

void *heapsmith_zeroed_chunk(size_t count, size_t size) {
  void *chunk = size && count > (size_t)-1 / size ? NULL : heapsmith_chunk(count * size);
  return chunk ? memset(chunk, 0, count * size) : NULL;
}

void heapsmith_release_chunk(void *chunk) {}

HEAPSMITH_EXPORT(heapsmith_heap_size) size_t heapsmith_heap_size(void) { return mem_heapsize(); }
HEAPSMITH_EXPORT(heapsmith_uncounted) size_t heapsmith_uncounted(void) { return heapsmith_heap.uncounted; }

void heapsmith_empty_heap(char *lo, size_t limit) {
#ifdef SANITIZED
  if (heapsmith_heap.lo) ASAN_UNPOISON_MEMORY_REGION(lo, heapsmith_heap.brk - lo + 4096);
#endif
#ifdef __wasm__
  setvbuf(stdout, NULL, _IONBF, 0);
#endif
  heapsmith_heap = (HeapsmithHeap){lo, lo, lo + limit, 0};
}
