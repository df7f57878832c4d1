/*
 * Loaded with LD_PRELOAD, this passes a program's allocator calls on and logs or counts them. log.c keeps the log, and
 * children.c follows the program into other users and other programs.
 */
#include "recorder.h"

#include <errno.h>
#include <link.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Set while this thread is in the recorder: calls made meanwhile are libc's own, and are not logged. */
static __thread bool is_inside __attribute__((tls_model("initial-exec")));

static struct {
  void *(*malloc)(size_t);
  void *(*calloc)(size_t, size_t);
  void *(*realloc)(void *, size_t);
  void (*free)(void *);
  void *(*memalign)(size_t, size_t);
  void *(*aligned_alloc)(size_t, size_t);
  int (*posix_memalign)(void **, size_t, size_t);
  void *(*valloc)(size_t);
  void *(*pvalloc)(size_t);
  size_t (*malloc_usable_size)(void *);
} next;

/* dlsym may allocate before the real allocator is known. Those few blocks come from here, and stay. */
static char early_heap[1 << 14] __attribute__((aligned(16)));
static size_t early_used;

static void *early_malloc(size_t size) {
  if (size >= sizeof early_heap - early_used) return NULL;
  void *block = early_heap + early_used;
  early_used += (size + 16) & ~(size_t)15;
  return block;
}

static bool is_early(const void *block) { return (uintptr_t)block - (uintptr_t)early_heap < sizeof early_heap; }

static enum mode mode;

static void set_up(void) {
  FIND(free), FIND(realloc), FIND(malloc), FIND(calloc);
  FIND(memalign), FIND(aligned_alloc), FIND(posix_memalign), FIND(valloc), FIND(pvalloc), FIND(malloc_usable_size);
  find_child_calls();
  mode = open_log();
}

void ensure_set_up(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  if (is_inside) return;
  is_inside = true;
  int error = errno;
  pthread_once(&once, set_up);
  errno = error;
  is_inside = false;
}

/* Returns whether this call is to be logged. If so, `leave` must follow. */
static bool enter(enum function function) {
  if (is_inside) return false;
  ensure_set_up();
  if (mode == COUNTING) count_call(function);
  return is_inside = mode == RECORDING;
}

static void leave(void) { is_inside = false; }

static void append_locking(struct event event) {
  int error = errno;
  lock_log();
  append(event);
  unlock_log();
  errno = error;
}

/*
 * An allocation is logged after the real call and a free before it. So when one thread gets the address
 * that another has just freed, the log has the two in that order.
 */
static void *allocated(bool is_logged, void *block, size_t size, size_t alignment) {
  if (!is_logged) return block;
  if (block) append_locking((struct event){(uintptr_t)block, size, alignment, ALLOCATED});
  leave();
  return block;
}

static Dl_info origin_of(const void *function) {
  Dl_info origin = {.dli_fname = ""};
  if (function) dladdr(function, &origin);
  return origin;
}

/* The file whose allocator the program calls, which is the recorder unless another comes first. */
static Dl_info first_allocator(void) {
  static const char *const names[] = {"malloc", "calloc", "realloc", "free"};
  for (size_t index = 0; index < sizeof names / sizeof *names; index++) {
    void *function = dlsym(RTLD_DEFAULT, names[index]);
#ifdef __GLIBC__
    /* A program at a fixed address that takes a function's address holds a stub of that name. */
    Dl_info origin;
    const ElfW(Sym) *symbol = NULL;
    dladdr1(function, &origin, (void **)&symbol, RTLD_DL_SYMENT);
    if (symbol && symbol->st_shndx == SHN_UNDEF) continue;
#endif
    return origin_of(function);
  }
  return origin_of(&next);
}

/* This runs at load, so that a program that never allocates is known to have had the library. */
__attribute__((constructor)) static void find_source(void) {
  ensure_set_up();
  if (mode == OFF) return;
  const void *family[] = {
      [FREE] = next.free,         [CALLOC] = next.calloc,               [REALLOC] = next.realloc,
      [MEMALIGN] = next.memalign, [ALIGNED_ALLOC] = next.aligned_alloc, [POSIX_MEMALIGN] = next.posix_memalign,
      [VALLOC] = next.valloc,     [PVALLOC] = next.pvalloc,             [MALLOC_USABLE_SIZE] = next.malloc_usable_size,
  };
  is_inside = true;
  Dl_info first = first_allocator(), behind = origin_of(next.malloc);
  struct source source = {.is_ahead = first.dli_fbase != origin_of(&next).dli_fbase};
  for (enum function function = FREE; function <= MALLOC_USABLE_SIZE; function++)
    if (family[function] && origin_of(family[function]).dli_fbase != behind.dli_fbase) source.foreign |= 1 << function;
  strncpy(source.file, (source.is_ahead ? first : behind).dli_fname, sizeof source.file - 1);
  set_source(&source);
  is_inside = false;
}

__attribute__((destructor)) static void at_exit(void) { note_cpu_time(); }

void *malloc(size_t size) {
  bool is_logged = enter(MALLOC);
  return allocated(is_logged, next.malloc ? next.malloc(size) : early_malloc(size), size, 0);
}

void *calloc(size_t count, size_t size) {
  bool is_logged = enter(CALLOC);
  void *block = next.calloc ? next.calloc(count, size) : early_malloc(count * size);
  return allocated(is_logged, block, count * size, 0);
}

void free(void *block) {
  if (!block || is_early(block)) return;
  bool is_logged = enter(FREE);
  if (is_logged) append_locking((struct event){(uintptr_t)block, 0, 0, FREED});
  if (next.free) next.free(block);
  if (is_logged) leave();
}

void *realloc(void *old, size_t size) {
  if (is_early(old) || (!old && !next.realloc)) {
    void *block = malloc(size);
    size_t available = old ? (size_t)(early_heap + sizeof early_heap - (char *)old) : 0;
    if (block && old) memmove(block, old, size < available ? size : available);
    return block;
  }
  if (!enter(REALLOC)) return next.realloc(old, size);
  /* It both frees and allocates, so only holding the lock across the call keeps the order. */
  lock_log();
  void *block = next.realloc(old, size);
  int error = errno;
  if (block || (old && size == 0)) append((struct event){(uintptr_t)block, size, (uintptr_t)old, RESIZED});
  unlock_log();
  errno = error;
  leave();
  return block;
}

void *memalign(size_t alignment, size_t size) {
  bool is_logged = enter(MEMALIGN);
  return allocated(is_logged, next.memalign(alignment, size), size, alignment);
}

void *aligned_alloc(size_t alignment, size_t size) {
  bool is_logged = enter(ALIGNED_ALLOC);
  return allocated(is_logged, next.aligned_alloc(alignment, size), size, alignment);
}

int posix_memalign(void **block, size_t alignment, size_t size) {
  bool is_logged = enter(POSIX_MEMALIGN);
  int error = next.posix_memalign(block, alignment, size);
  allocated(is_logged, error == 0 ? *block : NULL, size, alignment);
  return error;
}

void *valloc(size_t size) {
  bool is_logged = enter(VALLOC);
  return allocated(is_logged, next.valloc(size), size, getpagesize());
}

void *pvalloc(size_t size) {
  bool is_logged = enter(PVALLOC);
  size_t page = getpagesize();
  return allocated(is_logged, next.pvalloc(size), (size + page - 1) & ~(page - 1), page);
}

size_t malloc_usable_size(void *block) {
  if (enter(MALLOC_USABLE_SIZE)) leave();
  return next.malloc_usable_size(block);
}
