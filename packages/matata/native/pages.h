// Page faults on a fresh result can cost more than the product. On Linux there are ways to take fewer.
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { HUGE_PAGE = 2 << 20 };

static uintptr_t round_down(uintptr_t address, uintptr_t unit) { return address / unit * unit; }

static uintptr_t round_up(uintptr_t address, uintptr_t unit) { return round_down(address + unit - 1, unit); }

#ifdef __linux__
#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23 // an older kernel refuses it, which does no harm
#endif

// For memory that is about to be written all over. Unless it has been in use before, it gets huge pages
// where they fit, and its ends are mapped in one go each. Returns whether it was fresh.
static bool prepare_pages(void *memory, size_t bytes) {
  uintptr_t page = sysconf(_SC_PAGESIZE);
  uintptr_t start = round_up((uintptr_t)memory, page), end = round_down((uintptr_t)memory + bytes, page);
  unsigned char is_mapped = 0;
  if (start >= end || mincore((void *)(end - page), page, &is_mapped) != 0 || is_mapped & 1) return false;

  uintptr_t huge_start = round_up(start, HUGE_PAGE), huge_end = round_down(end, HUGE_PAGE);
  if (huge_start >= huge_end) huge_start = huge_end = end;
  madvise((void *)huge_start, huge_end - huge_start, MADV_HUGEPAGE);
  madvise((void *)start, huge_start - start, MADV_POPULATE_WRITE);
  madvise((void *)huge_end, end - huge_end, MADV_POPULATE_WRITE);
  return true;
}
#else
static bool prepare_pages(void *memory, size_t bytes) {
  (void)memory, (void)bytes;
  return false;
}
#endif

// When a collection frees a batch of results, glibc gives the top of its heap back to the system, and the
// next results fault it in again. A small block just above the highest result, the anchor, prevents that.
// This moves it above `fresh` if that lies at the top, which is where a block of the same size then follows.
static void raise_anchor(void **anchor, const void *fresh, size_t bytes) {
  enum { ANCHOR_BYTES = 2048 }; // a smaller block would not merge with its neighbours when freed
  void *block = malloc(bytes);
  if ((uintptr_t)block - ((uintptr_t)fresh + bytes) < ANCHOR_BYTES) {
    free(*anchor);
    *anchor = realloc(block, ANCHOR_BYTES);
  } else {
    free(block);
  }
}
