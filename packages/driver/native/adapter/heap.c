/* Sets up the simulated heap, measures it, and starts the allocator afresh for each pass. */
#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifndef __wasm__
#include <link.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>
#endif
#ifdef SANITIZED
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes)
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes)
#endif

#include "heapsmith-heap.h"

#define heap heapsmith_heap
HeapsmithHeap heapsmith_heap;

enum { PAGE_BYTES = 1 << 16, GUARD_BYTES = 4096 };
/* As `Restart` and `Module` in src/runners/process/replayer.ts. */
enum { CLEAR_HEAP = 1, RESTORE_GLOBALS = 2 };
typedef struct {
  size_t limit, restart, pool_bytes, is_pool_static;
} Settings;

typedef struct {
  char *start, *end, *saved;
} Globals;

/* What must outlast a restart, which restores the other globals. */
static struct Lasting {
  Settings settings;
  char *memory;
  Globals globals, thread_globals;
  int has_started;
} lasting;
static int32_t reached_limit;

static size_t whole_pages(size_t bytes) { return (bytes + PAGE_BYTES - 1) & -(size_t)PAGE_BYTES; }

/* What differs between WebAssembly and Linux */

#ifdef __wasm__
extern char __global_base, __data_end;
void __wasm_call_ctors(void);
__attribute__((import_module("heapsmith"), import_name("setting"))) size_t heapsmith_setting(int index);

static char *reserve(size_t bytes) {
  return (char *)(__builtin_wasm_memory_grow(0, whole_pages(bytes) / PAGE_BYTES) * PAGE_BYTES);
}

static void read_settings(void) {
  setvbuf(stdout, NULL, _IONBF, 0);
  lasting.settings = (Settings){heapsmith_setting(0), heapsmith_setting(1), heapsmith_setting(2), heapsmith_setting(3)};
  lasting.globals = (Globals){&__global_base, &__data_end};
  /* The memory ends at 2 GiB. */
  size_t left = (1u << 31) - PAGE_BYTES * (__builtin_wasm_memory_size(0) + 1);
  if (heapsmith_unmap_all) left = (left - 2 * lasting.settings.pool_bytes) / 2 - 4 * HEAPSMITH_LIST_BYTES;
  if (lasting.settings.limit > left) lasting.settings.limit = left;
}

static void discard(char *start, size_t bytes) {}
static void run_constructors(void) { __wasm_call_ctors(); }
#else
static __thread char thread_mark;
static int first_file;
static pthread_key_t first_key;
static void (**constructors)(void);
static size_t constructor_count;
static void set_up(void);

/* The allocator's calls of mmap go to system.c, and this one must not. */
static char *map(void *address, size_t bytes, int flags) {
  flags |= MAP_PRIVATE | MAP_ANON | MAP_NORESERVE;
  char *memory = (char *)syscall(SYS_mmap, address, bytes, PROT_READ | PROT_WRITE, flags, -1, 0L);
  if (memory != MAP_FAILED) return memory;
  fprintf(stderr, "Heapsmith ran out of memory for a heap of %zu bytes\n", bytes);
  _exit(1);
}

/* Low, so that a file that keeps pointers in 32 bits has its chance, and fixed, so that messages repeat. */
static char *reserve(size_t bytes) { return map((void *)0x10000000, bytes, 0); }

static int find_globals(struct dl_phdr_info *object, size_t size, void *unused) {
  char *base = (char *)object->dlpi_addr, *start = NULL, *end = NULL, *thread = object->dlpi_tls_data;
  for (const ElfW(Phdr) *part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum; part++) {
    char *from = base + part->p_vaddr, *to = from + part->p_memsz;
    if (part->p_type == PT_LOAD && part->p_flags & PF_W) start = start ? start : from, end = to;
    if (part->p_type == PT_GNU_RELRO) start = to;
    if (part->p_type == PT_TLS) lasting.thread_globals = (Globals){thread, thread + part->p_memsz};
  }
  lasting.globals = (Globals){start, end};
  if (!(start <= (char *)&heap && (char *)&heap < end)) return 0;
  for (const ElfW(Dyn) *entry = _DYNAMIC; entry->d_tag != DT_NULL; entry++) {
    if (entry->d_tag == DT_INIT_ARRAY) constructors = (void *)(base + entry->d_un.d_ptr);
    if (entry->d_tag == DT_INIT_ARRAYSZ) constructor_count = entry->d_un.d_val / sizeof *constructors;
  }
  return 1;
}

static void read_settings(void) {
  Settings *to = &lasting.settings;
  sscanf(getenv("HEAPSMITH_HEAP"), "%zu,%zu,%zu,%zu", &to->limit, &to->restart, &to->pool_bytes, &to->is_pool_static);
  /* A module's thread-local variables exist only once one has been used. */
  *(volatile char *)&thread_mark = 1;
  dl_iterate_phdr(find_globals, NULL);
  close(first_file = dup(0));
  pthread_key_create(&first_key, NULL);
  pthread_key_delete(first_key);
}

static void discard(char *start, size_t bytes) {
  if (bytes > 0) map(start, bytes, MAP_FIXED);
}

/* First releases the files and thread keys of the last start, of which a process may have only so many. */
static void run_constructors(void) {
  for (int file = first_file; close(file) == 0;) file++;
  for (pthread_key_t key = first_key; pthread_key_delete(key) == 0;) key++;
  size_t at = 0;
  while (at < constructor_count && constructors[at] != set_up) at++;
  while (++at < constructor_count) constructors[at]();
}
#endif

/* Starting */

/* It writes only what differs, as a static pool may be large. Globals have a sanitizer's red zones between them. */
__attribute__((no_sanitize_address)) static void copy(volatile char *to, const char *from, size_t bytes) {
  typedef uint64_t Word __attribute__((aligned(1)));
  size_t at = 0;
  for (; at + sizeof(Word) <= bytes; at += sizeof(Word)) {
    if (*(volatile Word *)(to + at) != *(Word *)(from + at)) *(volatile Word *)(to + at) = *(Word *)(from + at);
  }
  for (; at < bytes; at++) to[at] = from[at];
}

static size_t size_of(const Globals *globals) { return globals->end - globals->start; }

static size_t given_pool_bytes(void) { return lasting.settings.is_pool_static ? 0 : lasting.settings.pool_bytes; }

static void empty_heap(void) {
  size_t pool_bytes = given_pool_bytes(), gap = whole_pages(pool_bytes) - pool_bytes;
  char *lo = lasting.memory + pool_bytes + gap;
  heap = (HeapsmithHeap){lasting.memory, lo, lo, lo + lasting.settings.limit, pool_bytes, .reached_limit = &reached_limit};
  if (pool_bytes > 0) ASAN_POISON_MEMORY_REGION(lo - gap, gap + GUARD_BYTES);
  if (!lasting.settings.is_pool_static) return;
  /* The array is somewhere among the globals. */
  heap.pool = lasting.globals.start;
  heap.pool_bytes = size_of(&lasting.globals);
  heap.uncounted = heap.pool_bytes - lasting.settings.pool_bytes;
}

/* It runs before the allocator's own constructors, which may already ask for memory. */
__attribute__((constructor(101))) static void set_up(void) {
  if (lasting.memory) return;
  read_settings();
  size_t limit = whole_pages(lasting.settings.limit);
  size_t heap_bytes = whole_pages(given_pool_bytes()) + limit + (heapsmith_unmap_all ? limit + HEAPSMITH_LIST_BYTES : 0);
  int saves = lasting.settings.restart & RESTORE_GLOBALS;
  lasting.memory = reserve(heap_bytes + (saves ? size_of(&lasting.globals) + size_of(&lasting.thread_globals) : 0));
  empty_heap();
  if (!saves) return;
  lasting.globals.saved = lasting.memory + heap_bytes;
  lasting.thread_globals.saved = lasting.globals.saved + size_of(&lasting.globals);
  copy(lasting.globals.saved, lasting.globals.start, size_of(&lasting.globals));
  copy(lasting.thread_globals.saved, lasting.thread_globals.start, size_of(&lasting.thread_globals));
}

/* The part that was in use stays resident, so that the next pass has no page faults. */
static void clear_heap(void) {
  char *used = heap.lo + whole_pages(heap.brk - heap.lo + 1), *end = heap.lo + whole_pages(heap.end - heap.lo);
  if (used > end) used = end;
  memset(lasting.memory, 0, used - lasting.memory);
  discard(used, end - used);
}

static void restart(void) {
  ASAN_UNPOISON_MEMORY_REGION(lasting.memory, heap.brk - lasting.memory + GUARD_BYTES);
  if (heapsmith_unmap_all) heapsmith_unmap_all();
  if (lasting.settings.restart & CLEAR_HEAP) clear_heap();
  if (!(lasting.settings.restart & RESTORE_GLOBALS)) return empty_heap();
  struct Lasting kept = lasting;
  copy(kept.globals.start, kept.globals.saved, size_of(&kept.globals));
  copy(kept.thread_globals.start, kept.thread_globals.saved, size_of(&kept.thread_globals));
  lasting = kept;
  run_constructors();
}

/* Returns whether the allocator's init succeeded. Without `flag`, heapsmith_reached_limit tells of a refusal. */
HEAPSMITH_EXPORT(heapsmith_start) int heapsmith_start(volatile int32_t *flag) {
  if (lasting.has_started) restart();
  lasting.has_started = 1;
  if (flag) heap.reached_limit = flag;
  *heap.reached_limit = 0;
  return heapsmith_call_init(lasting.memory, given_pool_bytes());
}

/* Measuring */

HEAPSMITH_EXPORT(heapsmith_reached_limit) int heapsmith_reached_limit(void) { return reached_limit; }
HEAPSMITH_EXPORT(heapsmith_heap_limit) size_t heapsmith_heap_limit(void) { return lasting.settings.limit; }

HEAPSMITH_EXPORT(heapsmith_heap_lo) char *heapsmith_heap_lo(void) { return heap.pool; }

/* The bytes that the allocator holds now. */
HEAPSMITH_EXPORT(heapsmith_heap_size) size_t heapsmith_heap_size(void) {
  return heap.pool_bytes + (heap.brk - heap.lo) + heap.mapped_bytes;
}

HEAPSMITH_EXPORT(heapsmith_heap_mapped) size_t heapsmith_heap_mapped(void) { return heap.mapped_bytes; }

/* What the allocator is charged for. The greatest of these, after each op of a pass, is its heap. */
HEAPSMITH_EXPORT(heapsmith_heap_counted) size_t heapsmith_heap_counted(void) {
  size_t now = heapsmith_heap_size() - heap.uncounted;
  return now > heap.earlier_peak ? now : heap.earlier_peak;
}

static int is_inside(char *start, size_t bytes, char *lo, char *end) {
  return start >= lo && start <= end && bytes <= (size_t)(end - start);
}

HEAPSMITH_EXPORT(heapsmith_heap_contains) int heapsmith_heap_contains(char *start, size_t bytes) {
  return is_inside(start, bytes, heap.lo, heap.brk) || is_inside(start, bytes, heap.pool, heap.pool + heap.pool_bytes) ||
         (heapsmith_is_mapped && heapsmith_is_mapped(start, bytes));
}

/* Growing and shrinking */

int heapsmith_has_room(size_t bytes) {
  if (bytes <= (size_t)(heap.end - heap.brk) - heap.mapped_bytes) return 1;
  *heap.reached_limit = 1;
  errno = ENOMEM;
  return 0;
}

void heapsmith_before_release(void) { heap.earlier_peak = heapsmith_heap_counted(); }

/* Under a sanitizer, a write just past the break is caught at its line. */
void *heapsmith_move_break(intptr_t increment) {
  char *old = heap.brk;
  if (increment >= 0) {
    if (!heapsmith_has_room(increment)) return (void *)-1;
    ASAN_UNPOISON_MEMORY_REGION(old, increment);
  } else {
    if (increment < heap.lo - old) return errno = ENOMEM, (void *)-1;
    heapsmith_before_release();
    ASAN_UNPOISON_MEMORY_REGION(old + increment, GUARD_BYTES - increment);
    memset(old + increment, 0, -increment);
  }
  heap.brk += increment;
  ASAN_POISON_MEMORY_REGION(heap.brk, heap.end - heap.brk < GUARD_BYTES ? heap.end - heap.brk : GUARD_BYTES);
  return old;
}
