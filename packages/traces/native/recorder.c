/*
 * Loaded with LD_PRELOAD, this logs a program's allocator calls. Each process, and each program that a
 * process executes, writes a file of its own in $HEAPSMITH_RECORD_DIR: a header, then one event a call.
 * src/record/events.ts reads those files.
 *
 * The file is written through a shared mapping, so the kernel has every event the moment it is made and
 * nothing needs flushing at exit, exec or SIGKILL. No descriptor stays open for the program to trip over.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

enum kind { ALLOCATED = 1, FREED, RESIZED };

struct event {
  uint64_t address;
  uint64_t size;
  /* The old address for RESIZED; the alignment, or 0, for ALLOCATED. */
  uint64_t detail;
  uint64_t kind;
};

struct header {
  uint32_t events;
  /* The errno that ended the recording early, or 0. */
  uint32_t error;
  uint32_t pid;
  char program[52];
};

enum {
  /* A multiple of every page size. */
  WINDOW_BYTES = 1 << 18,
  WINDOW_EVENTS = WINDOW_BYTES / sizeof(struct event),
  HEADER_EVENTS = sizeof(struct header) / sizeof(struct event),
  /* As many as a trace holds. */
  MAX_EVENTS = 100000000,
};

/* All zeros means unlocked and not yet started, which is how a forked child must find it. */
static struct log {
  pthread_mutex_t lock;
  bool is_stopped;
  /* The start of the first window, which stays mapped. */
  struct header *header;
  struct event *window;
  char path[PATH_MAX + 64];
} *state;

static char folder[PATH_MAX];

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

static void forget_parent(void) { memset(state, 0, sizeof *state); }

static void set_up(void) {
#define FIND(name) next.name = (__typeof__(next.name))dlsym(RTLD_NEXT, #name)
  FIND(free), FIND(realloc), FIND(malloc), FIND(calloc);
  FIND(memalign), FIND(aligned_alloc), FIND(posix_memalign), FIND(valloc), FIND(pvalloc);

  const char *chosen = getenv("HEAPSMITH_RECORD_DIR");
  if (!chosen || strlen(chosen) >= sizeof folder) return;
  strcpy(folder, chosen);
  void *page = mmap(NULL, sizeof *state, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) return;
  state = page;
#ifdef MADV_WIPEONFORK
  /* Unlike a fork handler, this also covers a raw clone, and handlers that run before ours. */
  if (madvise(page, sizeof *state, MADV_WIPEONFORK) == 0) return;
#endif
  pthread_atfork(NULL, NULL, forget_parent);
}

/* Maps the window at `offset`, with its disk space reserved: a full disk must not become a SIGBUS. */
static void *map_window(off_t offset) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && (rlim_t)offset + WINDOW_BYTES > limit.rlim_cur) {
    errno = EFBIG;
    return NULL;
  }
  int cancel_state;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  void *window = MAP_FAILED;
  int file = open(state->path, O_RDWR | O_CLOEXEC | (offset == 0 ? O_CREAT | O_EXCL : 0), 0600);
  int error = errno;
  if (file >= 0) {
    do error = posix_fallocate(file, offset, WINDOW_BYTES);
    while (error == EINTR);
    if (error == 0) {
      window = mmap(NULL, WINDOW_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, file, offset);
      error = errno;
    }
    close(file);
  }
  pthread_setcancelstate(cancel_state, NULL);
  errno = error;
  return window == MAP_FAILED ? NULL : window;
}

static void start_log(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  /* The names sort in order of starting. */
  snprintf(state->path, sizeof state->path, "%s/%012lld%09ld-%d.events", folder, (long long)now.tv_sec,
           now.tv_nsec, (int)getpid());
  state->window = map_window(0);
  state->header = (struct header *)state->window;
  state->is_stopped = !state->header;
  if (state->is_stopped) return;
  state->header->pid = getpid();
  const char *program = program_invocation_short_name;
  if (program) strncpy(state->header->program, program, sizeof state->header->program - 1);
}

static void stop_log(int error) {
  state->header->error = error;
  state->is_stopped = true;
}

/* The caller holds the lock. */
static void append(struct event event) {
  if (!state->header && !state->is_stopped) start_log();
  if (state->is_stopped) return;
  uint32_t events = state->header->events;
  if (events == MAX_EVENTS) return stop_log(EOVERFLOW);
  uint32_t slot = events + HEADER_EVENTS;
  if (slot % WINDOW_EVENTS == 0) {
    if (slot > WINDOW_EVENTS) munmap(state->window, WINDOW_BYTES);
    state->window = map_window((off_t)slot * sizeof event);
    if (!state->window) return stop_log(errno);
  }
  state->window[slot % WINDOW_EVENTS] = event;
  /* Counted only once it is whole, since the process may be killed at any instruction. */
  __atomic_store_n(&state->header->events, events + 1, __ATOMIC_RELEASE);
}

/* Returns whether this call is to be logged. If so, `leave` must follow. */
static bool enter(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  if (is_inside) return false;
  is_inside = true;
  int error = errno;
  pthread_once(&once, set_up);
  errno = error;
  return is_inside = state != NULL;
}

static void leave(void) { is_inside = false; }

static void append_locking(struct event event) {
  int error = errno;
  pthread_mutex_lock(&state->lock);
  append(event);
  pthread_mutex_unlock(&state->lock);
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

/* Leaves a file even if the program never allocates, which shows that the library was loaded. */
__attribute__((constructor)) static void announce(void) {
  if (!enter()) return;
  int error = errno;
  pthread_mutex_lock(&state->lock);
  if (!state->header) start_log();
  pthread_mutex_unlock(&state->lock);
  errno = error;
  leave();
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
  pthread_mutex_lock(&state->lock);
  void *block = next.realloc(old, size);
  int error = errno;
  if (block || (old && size == 0)) append((struct event){(uintptr_t)block, size, (uintptr_t)old, RESIZED});
  pthread_mutex_unlock(&state->lock);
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
