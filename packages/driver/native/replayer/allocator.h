/* The allocator on trial: a preloaded library, or a module that was built with native/adapter. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
  void *(*malloc)(size_t);
  void (*free)(void *);
  /* Each of the rest is NULL when the allocator lacks it. */
  void *(*realloc)(void *, size_t);
  void *(*aligned_alloc)(size_t alignment, size_t size);
  /* 0 when the heap is damaged. */
  int (*check)(void);
  size_t alignment;
} Allocator;
extern Allocator allocator;

/* A module's simulated heap, whose calls native/adapter/heap.c describes. All are NULL for a library. */
typedef struct {
  int (*start)(volatile int32_t *reached_limit);
  char *(*lo)(void);
  size_t (*size)(void), (*counted)(void), (*limit)(void);
  int (*contains)(void *start, size_t bytes);
} Heap;
extern Heap heap;

/* Takes the process's own malloc, and returns the file that it comes from. */
const char *bind_library(void);
void bind_module(const char *path);
/* Starts a module on an empty heap. */
void start_allocator(void);
