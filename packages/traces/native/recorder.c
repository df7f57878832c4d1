/*
 * Loaded with LD_PRELOAD, this passes a program's allocator calls on and logs them. log.c keeps the log, and
 * children.c follows the program into other users and other programs.
 */
#include "recorder.h"

#include <errno.h>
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

static bool is_logging;

static void set_up(void) {
  FIND(free), FIND(realloc), FIND(malloc), FIND(calloc);
  FIND(memalign), FIND(aligned_alloc), FIND(posix_memalign), FIND(valloc), FIND(pvalloc);
  find_child_calls();
  is_logging = open_log();
}

/* Returns whether this call is to be logged. If so, `leave` must follow. */
static bool enter(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  if (is_inside) return false;
  is_inside = true;
  int error = errno;
  pthread_once(&once, set_up);
  errno = error;
  return is_inside = is_logging;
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

/* This also runs at load, so that a program that never allocates is known to have had the library. */
__attribute__((constructor)) void ensure_set_up(void) {
  if (enter()) leave();
}

void *malloc(size_t size) {
  bool is_logged = enter();
  return allocated(is_logged, next.malloc ? next.malloc(size) : early_malloc(size), size, 0);
}

void *calloc(size_t count, size_t size) {
  bool is_logged = enter();
  void *block = next.calloc ? next.calloc(count, size) : early_malloc(count * size);
  return allocated(is_logged, block, count * size, 0);
}

void free(void *block) {
  if (!block || is_early(block)) return;
  bool is_logged = enter();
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
  if (!enter()) return next.realloc(old, size);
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
  bool is_logged = enter();
  return allocated(is_logged, next.memalign(alignment, size), size, alignment);
}

void *aligned_alloc(size_t alignment, size_t size) {
  bool is_logged = enter();
  return allocated(is_logged, next.aligned_alloc(alignment, size), size, alignment);
}

int posix_memalign(void **block, size_t alignment, size_t size) {
  bool is_logged = enter();
  int error = next.posix_memalign(block, alignment, size);
  allocated(is_logged, error == 0 ? *block : NULL, size, alignment);
  return error;
}

void *valloc(size_t size) {
  bool is_logged = enter();
  return allocated(is_logged, next.valloc(size), size, getpagesize());
}

void *pvalloc(size_t size) {
  bool is_logged = enter();
  size_t page = getpagesize();
  return allocated(is_logged, next.pvalloc(size), (size + page - 1) & ~(page - 1), page);
}
