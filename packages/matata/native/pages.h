// Page faults on a fresh result can cost more than the product. Linux has two ways to take fewer.
#pragma once

#include <stddef.h>

enum { HUGE_PAGE = 2 << 20 };

#ifdef __linux__
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23 // an older kernel refuses it, which does no harm
#endif

static uintptr_t round_down(uintptr_t address, uintptr_t unit) { return address / unit * unit; }

// Maps the pages from `start` to `end` in one go, unless the memory has been in use before.
static void populate(uintptr_t start, uintptr_t end) {
  uintptr_t page = sysconf(_SC_PAGESIZE);
  start = round_down(start + page - 1, page), end = round_down(end, page);
  unsigned char is_mapped = 0;
  if (start >= end || (mincore((void *)(end - page), page, &is_mapped) == 0 && is_mapped & 1)) return;
  madvise((void *)start, end - start, MADV_POPULATE_WRITE);
}

// For memory that is about to be written all over: huge pages where they fit, and the ends in one go.
static void prepare_pages(void *memory, size_t bytes) {
  uintptr_t start = (uintptr_t)memory, end = start + bytes;
  uintptr_t huge_start = round_down(start + HUGE_PAGE - 1, HUGE_PAGE), huge_end = round_down(end, HUGE_PAGE);
  if (huge_start >= huge_end) huge_start = huge_end = end;
  else madvise((void *)huge_start, huge_end - huge_start, MADV_HUGEPAGE);
  populate(start, huge_start);
  populate(huge_end, end);
}
#else
static void prepare_pages(void *memory, size_t bytes) { (void)memory, (void)bytes; }
#endif
