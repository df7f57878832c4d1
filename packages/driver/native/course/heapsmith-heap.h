#include <stddef.h>

/* lo <= brk <= end */
typedef struct {
  char *lo, *brk, *end;
  /* Bytes below the break that the allocator did not ask for. */
  size_t uncounted;
} HeapsmithHeap;

extern __attribute__((visibility("hidden"))) HeapsmithHeap heapsmith_heap;
void heapsmith_empty_heap(char *lo, size_t limit);

#ifdef __wasm__
#define HEAPSMITH_EXPORT(name) __attribute__((export_name(#name)))
#else
#define HEAPSMITH_EXPORT(name) __attribute__((visibility("default")))
#endif
