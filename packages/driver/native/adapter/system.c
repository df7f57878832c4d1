/*
 * sbrk, brk, mmap and their kin, for the allocator's own sources. They are weak, so that firmware may bring its own.
 *
 * A mapping comes from the simulated heap, and costs no system call. Only one that asks for an address outside it, or
 * that just reserves addresses, is the system's. Either kind counts while it can be read or written.
 */
#include <errno.h>
#include <string.h>
#ifndef __wasm__
#include <sys/syscall.h>
long syscall(long number, ...);
#endif
#ifdef SANITIZED
#include <sanitizer/asan_interface.h>
#else
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes)
#endif

#include "heapsmith-heap.h"

#define heap heapsmith_heap
#define REPLACEMENT __attribute__((weak, visibility("hidden")))
#define FAILED ((void *)-1)

/* <sys/mman.h> is left out, as it may rename these calls. Linux and wasi-libc agree on the numbers. */
enum { PAGE_BYTES = 4096, PROT_NONE = 0, PROT_READ_WRITE = 3, MREMAP_MAYMOVE = 1 };
enum { MAP_PRIVATE = 2, MAP_FIXED = 0x10, MAP_ANON = 0x20, MAP_NORESERVE = 0x4000, MAP_FIXED_NOREPLACE = 0x100000 };

/* Sets of addresses, as ranges in order that do not touch. */

typedef struct {
  char *start, *end;
} Range;
enum { MOST_RANGES = HEAPSMITH_LIST_BYTES / 2 / sizeof(Range) - 1 };
typedef struct {
  size_t count;
  Range at[MOST_RANGES];
} Ranges;

static size_t area_bytes(void) { return (heap.end - heap.lo + 0xffff) & -(size_t)0x10000; }
static char *area(void) { return heap.lo + area_bytes(); }
static int is_in_area(char *start) { return start >= area() && start < area() + area_bytes(); }
/* What counts toward the heap, and what the system has mapped. */
static Ranges *counted(void) { return (Ranges *)(area() + area_bytes()); }
static Ranges *from_system(void) { return counted() + 1; }

static Range *first_reaching(Ranges *set, char *address) {
  size_t low = 0, high = set->count;
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (set->at[middle].end < address) low = middle + 1;
    else high = middle;
  }
  return set->at + low;
}

static size_t bytes_in(Ranges *set, char *start, char *end) {
  size_t bytes = 0;
  for (Range *at = first_reaching(set, start); at < set->at + set->count && at->start < end; at++)
    bytes += (at->end < end ? at->end : end) - (at->start > start ? at->start : start);
  return bytes;
}

/* Puts a range into a set, or takes it out. */
static void mark(Ranges *set, char *start, char *end, int is_member) {
  Range *first = first_reaching(set, start), *last = first, *stop = set->at + set->count, pieces[2];
  while (last < stop && last->start <= end) last++;
  char *low = first < last && first->start < start ? first->start : start;
  char *high = first < last && last[-1].end > end ? last[-1].end : end;
  size_t count = 0;
  if (is_member) pieces[count++] = (Range){low, high};
  if (!is_member && low < start) pieces[count++] = (Range){low, start};
  if (!is_member && high > end) pieces[count++] = (Range){end, high};
  memmove(first + count, last, (stop - last) * sizeof(Range));
  memcpy(first, pieces, count * sizeof(Range));
  set->count += count - (last - first);
}

/* Mappings */

static size_t whole_pages(size_t bytes) { return (bytes + PAGE_BYTES - 1) & -(size_t)PAGE_BYTES; }
static void *refuse(int error) { return errno = error, FAILED; }
static int are_lists_full(void) { return counted()->count + 2 > MOST_RANGES || from_system()->count + 2 > MOST_RANGES; }
static int is_bad_range(char *start, size_t bytes) { return (uintptr_t)start % PAGE_BYTES || start + bytes <= start; }

static int count(char *start, size_t bytes) {
  size_t more = bytes - bytes_in(counted(), start, start + bytes);
  if (!heapsmith_has_room(more)) return 0;
  heap.mapped_bytes += more;
  mark(counted(), start, start + bytes, 1);
  return 1;
}

static void uncount(char *start, size_t bytes) {
  heapsmith_before_release();
  heap.mapped_bytes -= bytes_in(counted(), start, start + bytes);
  mark(counted(), start, start + bytes, 0);
}

static int is_free(char *start, size_t bytes) {
  return is_in_area(start) && bytes <= (size_t)(area() + area_bytes() - start) && !bytes_in(counted(), start, start + bytes);
}

static char *lowest_free(size_t bytes) {
  char *start = area();
  for (Range *at = first_reaching(counted(), start); at < counted()->at + counted()->count; at++) {
    if (!is_in_area(at->start) || (size_t)(at->start - start) >= bytes) break;
    start = at->end;
  }
  return is_free(start, bytes) ? start : NULL;
}

/* Pages of the simulated heap are left as zeros, for the next mapping. */
static void release(char *start, size_t bytes) {
  if (bytes_in(counted(), start, start + bytes)) ASAN_UNPOISON_MEMORY_REGION(start, bytes);
  uncount(start, bytes);
  if (is_in_area(start)) memset(start, 0, bytes);
#ifndef __wasm__
  if (bytes_in(from_system(), start, start + bytes)) syscall(SYS_munmap, start, bytes);
  mark(from_system(), start, start + bytes, 0);
#endif
}

REPLACEMENT int munmap(void *address, size_t length) {
  char *start = address, *end = area() + area_bytes();
  size_t bytes = whole_pages(length);
  if (is_bad_range(start, bytes)) return refuse(EINVAL), -1;
  if (are_lists_full()) return refuse(ENOMEM), -1;
  release(start, is_in_area(start) && bytes > (size_t)(end - start) ? end - start : bytes);
  return 0;
}

#ifndef __wasm__
static void *map_from_system(char *wish, size_t bytes, int protection, int flags) {
  flags = MAP_PRIVATE | MAP_ANON | MAP_NORESERVE | (flags & (MAP_FIXED | MAP_FIXED_NOREPLACE));
#ifdef SANITIZED
  /* AddressSanitizer reserves the addresses that some courses prescribe, and has yet to use nearly all of them. */
  unsigned char is_resident = 1;
  if ((uintptr_t)wish >> 42 == 0x18 && syscall(SYS_mincore, wish, 1L, &is_resident) == 0 && !is_resident)
    flags = (flags | MAP_FIXED) & ~MAP_FIXED_NOREPLACE;
#endif
  char *start = (char *)syscall(SYS_mmap, wish, bytes, protection, flags, -1, 0L);
  if (start == FAILED) return FAILED;
  mark(from_system(), start, start + bytes, 1);
  if (protection == PROT_NONE) uncount(start, bytes);
  else if (!count(start, bytes)) return munmap(start, bytes), refuse(ENOMEM);
  return start;
}
#endif

/* A file is taken to be /dev/zero. */
REPLACEMENT void *mmap(void *address, size_t length, int protection, int flags, int file, long long offset) {
  char *start = address;
  size_t bytes = whole_pages(length);
  if (bytes == 0 || are_lists_full()) return refuse(length ? ENOMEM : EINVAL);
#ifndef __wasm__
  if (start ? !is_in_area(start) : protection == PROT_NONE) return map_from_system(start, bytes, protection, flags);
#endif
  if (flags & MAP_FIXED && is_in_area(start) && munmap(start, bytes) < 0) return FAILED;
  if (is_bad_range(start, bytes) || !is_free(start, bytes)) {
    if (flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) return refuse(EEXIST);
    start = lowest_free(bytes);
  }
  if (!start) return *heap.reached_limit = 1, refuse(ENOMEM);
  return count(start, bytes) ? start : FAILED;
}

REPLACEMENT void *mmap64(void *address, size_t length, int protection, int flags, int file, long long offset) {
  return mmap(address, length, protection, flags, file, offset);
}

REPLACEMENT int mprotect(void *address, size_t length, int protection) {
  size_t bytes = whole_pages(length);
  if (is_in_area(address) || bytes == 0) return 0;
#ifndef __wasm__
  if (bytes_in(from_system(), address, (char *)address + bytes) == bytes) {
    if (are_lists_full()) return refuse(ENOMEM), -1;
    if (protection == PROT_NONE) uncount(address, bytes);
    else if (!count(address, bytes)) return -1;
  }
  return syscall(SYS_mprotect, address, bytes, protection);
#else
  return 0;
#endif
}

REPLACEMENT void *mremap(void *address, size_t old_length, size_t length, int flags, ...) {
  char *start = address;
  size_t old = whole_pages(old_length), bytes = whole_pages(length);
  if (bytes == 0 || flags & ~MREMAP_MAYMOVE || !heapsmith_is_mapped(start, old)) return refuse(EINVAL);
  if (bytes <= old) return bytes == old || munmap(start + bytes, old - bytes) == 0 ? start : FAILED;
  char *added = mmap(start + old, bytes - old, PROT_READ_WRITE, MAP_FIXED_NOREPLACE, -1, 0);
  if (added == start + old) return start;
  if (added != FAILED) munmap(added, bytes - old);
  if (!(flags & MREMAP_MAYMOVE)) return refuse(ENOMEM);
  /* The system moves pages without copying them, so the two mappings never count together. */
  size_t peak = (heapsmith_before_release(), heap.earlier_peak);
  char *moved = mmap(NULL, bytes, PROT_READ_WRITE, 0, -1, 0);
  if (moved == FAILED) return FAILED;
  ASAN_UNPOISON_MEMORY_REGION(start, old);
  memcpy(moved, start, old);
  munmap(start, old);
  heap.earlier_peak = peak;
  return moved;
}

#ifdef __wasm__
REPLACEMENT int madvise(void *address, size_t length, int advice) { return 0; }
#endif

int heapsmith_is_mapped(char *start, size_t bytes) {
  return start + bytes > start && bytes_in(counted(), start, start + bytes) == bytes;
}

void heapsmith_unmap_all(void) {
  for (Ranges *set = counted(); set <= from_system(); set++) {
    for (size_t at = set->count; at-- > 0;) release(set->at[at].start, set->at[at].end - set->at[at].start);
  }
}

/* The break */

REPLACEMENT void *sbrk(intptr_t increment) { return heapsmith_move_break(increment); }
REPLACEMENT int brk(void *end) { return heapsmith_move_break((char *)end - heap.brk) == FAILED ? -1 : 0; }
