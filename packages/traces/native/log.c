/*
 * All processes share one sparse file, $HEAPSMITH_RECORD_LOG, which only the recording user can open:
 *
 *   | counters, then an entry for each process | chunk | chunk | …      a chunk: | its process | events … |
 *
 * It is written through shared mappings, so the kernel has every event the moment it is made, and nothing needs
 * flushing at exit, exec or SIGKILL. It is opened only at load. Later mappings are derived from the first, so
 * a process that gives up root, changes its root folder or closes its files goes on logging, as do its forks.
 */
#include "recorder.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
  /* A multiple of every page size. */
  CHUNK_BYTES = 1 << 18,
  /* The first slot names the chunk's process. */
  CHUNK_EVENTS = CHUNK_BYTES / sizeof(struct event) - 1,
  SMALLEST_PAGE = 4096,
  /* The most that is mapped at once on the way to a chunk. */
  STRIDE_CHUNKS = 64,
  /* As many as a trace holds. */
  MAX_EVENTS = 100000000,
  /* A process that is killed, or ends with _exit, cannot tell its processor time, so it does so this often. */
  CALLS_PER_CLOCK_READING = 1024,
  /* Descriptors that shells and programs leave alone. */
  FIRST_HANDED_DOWN = 200,
  LAST_HANDED_DOWN = 209,
};

static struct table {
  uint32_t processes;
  /* Both count the table's own chunks. */
  uint32_t chunks;
  uint32_t table_chunks;
  /* Processes that found no room for an entry. */
  uint32_t lost;
  uint32_t mode;
  char unused[sizeof(struct process) - 20];
  struct process entries[];
} *table;

/* All zeros means unlocked and not yet started, which is how a forked child must find it. */
static struct own {
  pthread_mutex_t lock;
  bool is_stopped;
  struct process *entry;
  struct event *chunk;
  uint32_t chunk_number;
} *own;

static char log_path[PATH_MAX];
static char program_path[PATH_MAX];
static struct source source;
static uint64_t log_inode, log_device;
static uint32_t table_chunks, file_chunks;

void lock_log(void) { pthread_mutex_lock(&own->lock); }

void unlock_log(void) { pthread_mutex_unlock(&own->lock); }

/* Has the kernel write there first. On a full disk it then reports an error, where we would get SIGBUS. */
static bool claim_page(void *unused_bytes) {
  if (sigprocmask(SIG_BLOCK, NULL, unused_bytes) != 0) return false;
  memset(unused_bytes, 0, _NSIG / 8);
  return true;
}

struct process *add_process(const char *path) {
  if (!table) return NULL;
  uint32_t room = (size_t)table_chunks * CHUNK_BYTES / sizeof(struct process) - 1;
  uint32_t number = __atomic_fetch_add(&table->processes, 1, __ATOMIC_RELAXED);
  if (number >= room || !claim_page(table->entries[number].path)) {
    __atomic_fetch_add(&table->lost, 1, __ATOMIC_RELAXED);
    return NULL;
  }
  struct process *entry = &table->entries[number];
  entry->pid = getpid();
  if (path) strncpy(entry->path, path, sizeof entry->path - 1);
  return entry;
}

static void start(enum origin origin) {
  own->entry = add_process(program_path);
  own->is_stopped = !own->entry;
  if (own->is_stopped) return;
  const char *name = program_invocation_short_name;
  if (name) strncpy(own->entry->name, name, sizeof own->entry->name - 1);
  own->entry->source = source;
  own->entry->origin = origin;
}

static void stop(int error) {
  own->entry->error = error;
  own->is_stopped = true;
}

/* Moves the mapping of chunk `at` on to chunk `wanted`, by growing it and dropping its front. */
static char *slide(char *mapping, uint32_t at, uint32_t wanted) {
  while (mapping != MAP_FAILED && at < wanted) {
    uint32_t chunks = wanted - at < STRIDE_CHUNKS ? wanted - at : STRIDE_CHUNKS;
    size_t front = (size_t)chunks * CHUNK_BYTES;
    mapping = mremap(mapping, CHUNK_BYTES, front + CHUNK_BYTES, MREMAP_MAYMOVE);
    if (mapping == MAP_FAILED) break;
    munmap(mapping, front);
    mapping += front;
    at += chunks;
  }
  return mapping;
}

/* Returns an errno, or 0. */
static int take_chunk(void) {
  uint32_t number = __atomic_fetch_add(&table->chunks, 1, __ATOMIC_RELAXED);
  if (number >= file_chunks) return ENOSPC;
  /* With an old size of 0, mremap makes a second mapping of the same pages. */
  char *from = own->chunk ? (char *)own->chunk : mremap(table, 0, CHUNK_BYTES, MREMAP_MAYMOVE);
  char *chunk = slide(from, own->chunk_number, number);
  if (chunk == MAP_FAILED) return errno;
  if (!claim_page(chunk)) return ENOSPC;
  own->chunk = (struct event *)chunk;
  own->chunk_number = number;
  own->chunk[0].address = own->entry - table->entries + 1;
  return 0;
}

void append(struct event event) {
  if (!own->entry && !own->is_stopped) start(FORKED);
  if (own->is_stopped) return;
  uint32_t events = own->entry->events;
  if (events == MAX_EVENTS) return stop(EOVERFLOW);
  uint32_t slot = 1 + events % CHUNK_EVENTS;
  int error = slot == 1 ? take_chunk() : 0;
  if (error) return stop(error);
  if (slot * sizeof event % SMALLEST_PAGE == 0 && !claim_page(&own->chunk[slot])) return stop(ENOSPC);
  own->chunk[slot] = event;
  /* Counted only once it is whole, since the process may be killed at any instruction. */
  __atomic_store_n(&own->entry->events, events + 1, __ATOMIC_RELEASE);
}

void set_source(const struct source *found) {
  source = *found;
  if (own->entry) own->entry->source = source;
}

void note_cpu_time(void) {
  struct timespec time;
  /* After vfork the entry is still the parent's. */
  if (!table || !own->entry || own->entry->pid != (uint32_t)getpid()) return;
  if (clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time) == 0) own->entry->cpu_seconds = time.tv_sec + time.tv_nsec * 1e-9;
}

void count_call(enum function function) {
  if (!own->entry && !own->is_stopped) {
    lock_log();
    if (!own->entry && !own->is_stopped) start(FORKED);
    unlock_log();
  }
  struct process *entry = own->entry;
  if (!entry) return;
  if (!(entry->called >> function & 1)) __atomic_fetch_or(&entry->called, 1 << function, __ATOMIC_RELAXED);
  if (function == FREE || function == MALLOC_USABLE_SIZE) return;
  if (__atomic_fetch_add(&entry->requests, 1, __ATOMIC_RELAXED) % CALLS_PER_CLOCK_READING == 0) note_cpu_time();
}

static int handed_down_log(void) {
  struct stat status;
  for (int file = FIRST_HANDED_DOWN; file <= LAST_HANDED_DOWN; file++)
    if (fstat(file, &status) == 0 && status.st_ino == log_inode && status.st_dev == log_device) return file;
  return -1;
}

void hand_down_log(void) {
  if (!table || handed_down_log() >= 0) return;
  int file = open(log_path, O_RDWR | O_CLOEXEC);
  if (file < 0) return;
  int copy = fcntl(file, F_DUPFD, FIRST_HANDED_DOWN);
  if (copy > LAST_HANDED_DOWN) close(copy);
  close(file);
}

static bool map_table(int file) {
  struct table counters;
  struct stat status;
  if (pread(file, &counters, sizeof counters, 0) != sizeof counters || fstat(file, &status) != 0) return false;
  table_chunks = counters.table_chunks;
  file_chunks = status.st_size / CHUNK_BYTES;
  void *mapping = mmap(NULL, (size_t)table_chunks * CHUNK_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (mapping != MAP_FAILED) table = mapping;
  return table != NULL;
}

static void forget_parent(void) { memset(own, 0, sizeof *own); }

static void forget_at_fork(void) {
#ifdef MADV_WIPEONFORK
  /* Unlike a fork handler, this also covers a raw clone, and handlers that run before ours. */
  if (madvise(own, sizeof *own, MADV_WIPEONFORK) == 0) return;
#endif
  pthread_atfork(NULL, NULL, forget_parent);
}

enum mode open_log(void) {
  /* DEVICE:INODE:PATH */
  char *setting = getenv("HEAPSMITH_RECORD_LOG");
  if (!setting) return OFF;
  log_device = strtoull(setting, &setting, 10);
  if (*setting == ':') log_inode = strtoull(setting + 1, &setting, 10);
  if (*setting != ':' || strlen(setting) > sizeof log_path) return OFF;
  strcpy(log_path, setting + 1);

  void *page = mmap(NULL, sizeof *own, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) return OFF;
  own = page;
  int file = open(log_path, O_RDWR | O_CLOEXEC);
  bool is_mapped = map_table(file >= 0 ? file : handed_down_log());
  if (file >= 0) close(file);
  if (!is_mapped) return OFF;
  forget_at_fork();
  if (readlink("/proc/self/exe", program_path, sizeof program_path - 1) < 0) program_path[0] = '\0';
  start(LOADED);
  return table->mode;
}
