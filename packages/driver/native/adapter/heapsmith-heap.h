/*
 * The simulated heap of a C allocator, natively and in WebAssembly.
 *
 *   | pool | lo ... brk ... end | mappings, from the lowest page that is free |
 *
 * The pool is what heapsmith_init is given. sbrk and mem_sbrk move the break. Most allocators use one of the three.
 */
#ifndef HEAPSMITH_HEAP_H
#define HEAPSMITH_HEAP_H

#include <stddef.h>
#include <stdint.h>

#ifdef __wasm__
#define HEAPSMITH_EXPORT(name) __attribute__((export_name(#name)))
#else
#define HEAPSMITH_EXPORT(name) __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(hidden)

typedef struct {
  char *pool, *lo, *brk, *end;
  size_t pool_bytes, mapped_bytes;
  /* Bytes that the allocator holds and did not ask for. */
  size_t uncounted;
  /* The most that it has held just before giving some back. */
  size_t earlier_peak;
  /* Set when a request is refused for want of room. */
  volatile int32_t *reached_limit;
} HeapsmithHeap;

extern HeapsmithHeap heapsmith_heap;

/* heap.c */
void *heapsmith_move_break(intptr_t increment);
/* Whether the limit leaves room for this many more bytes. */
int heapsmith_has_room(size_t bytes);
void heapsmith_before_release(void);

/* system.c, which a course's allocator goes without. */
__attribute__((weak)) int heapsmith_is_mapped(char *start, size_t bytes);
__attribute__((weak)) void heapsmith_unmap_all(void);

/* heapsmith-calls.h */
int heapsmith_call_init(void *, size_t);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

/* After the mappings, system.c keeps its lists of them in this many bytes. */
#define HEAPSMITH_LIST_BYTES (1 << 21)

#endif
