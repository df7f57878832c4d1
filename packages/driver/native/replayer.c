/*
 * Times the process's malloc on a workload, as src/timing times a strategy.
 *
 *   replayer [PROGRAM SCALE CHECKSUM]
 *   replayer pin THREAD...              moves those threads to one core, which Node cannot do
 *
 * Standard input: the op count and the id count; then the columns kinds, alignShifts, ids and sizes; then
 * any number of requests. Numbers are native 32-bit integers. A request is the microseconds to sample for,
 * or 0 to measure the footprint. Standard output: a line naming the library that malloc comes from, then
 * a line for each request. The replayer's own arrays are mapped, so they never pass through malloc.
 */
#define _GNU_SOURCE
#include "programs.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <gnu/libc-version.h>
#include <malloc.h>
#endif
#ifdef __linux__
#include <sched.h>
#include <sys/prctl.h>
#endif

enum { MALLOC, FREE, REALLOC, WRITE, ALIGNED_ALLOC };
/* Beyond glibc's caches of small blocks, so that asking for it merges what they hold. */
enum { CONSOLIDATING_BYTES = 4096 };
static const double LONG_PASS_SECONDS = 0.02;

typedef struct {
  int32_t op_count, id_count;
  uint8_t *kinds, *align_shifts;
  int32_t *ids, *sizes;
  void **payloads;
  /* The low bits of what each op returned: the log that the JavaScript loop also keeps. */
  int32_t *returned;
  /* Whether each id is still live after the last op. */
  uint8_t *left_over;
  Program *program;
  int32_t scale;
  uint32_t checksum;
} Workload;

static void reply(const char *line) {
  if (write(STDOUT_FILENO, line, strlen(line)) < 0) _exit(1);
}

void fail(const char *reason) {
  fputs(reason, stderr);
  _exit(1);
}

static void *mapped(size_t bytes) {
  void *memory = mmap(NULL, bytes + 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (memory == MAP_FAILED) fail("out of memory");
  /* Resident from the start, so that it is no part of a footprint. */
  return memset(memory, 0, bytes);
}

static void *receive(void *into, size_t bytes) {
  for (size_t done = 0; done < bytes;) {
    ssize_t count = read(STDIN_FILENO, (char *)into + done, bytes - done);
    if (count <= 0) _exit(0);
    done += count;
  }
  return into;
}

static void receive_ops(Workload *workload) {
  receive(&workload->op_count, sizeof(int32_t));
  receive(&workload->id_count, sizeof(int32_t));
  size_t ops = workload->op_count, ids = workload->id_count;
  workload->kinds = receive(mapped(ops), ops);
  workload->align_shifts = receive(mapped(ops), ops);
  workload->ids = receive(mapped(4 * ops), 4 * ops);
  workload->sizes = receive(mapped(4 * ops), 4 * ops);
  workload->returned = mapped(4 * ops);
  workload->payloads = mapped(ids * sizeof(void *));
  workload->left_over = mapped(ids);
  for (size_t op = 0; op < ops; op++) workload->left_over[workload->ids[op]] = workload->kinds[op] != FREE;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec * 1e-9;
}

/* Makes the compiler assume that `memory`, and all else, is read here. */
static void barrier(const void *memory) { __asm__ volatile("" : : "r"(memory) : "memory"); }

static void touch(volatile uint8_t *payload, int32_t size) {
  for (int32_t offset = 0; offset < size; offset++) payload[offset]++;
}

static void *aligned(uint8_t shift, int32_t size) {
  size_t alignment = (size_t)1 << shift;
  void *payload;
  return posix_memalign(&payload, alignment < sizeof(void *) ? sizeof(void *) : alignment, size) ? NULL : payload;
}

static void replay(const Workload *workload, int32_t from, int32_t to) {
  const uint8_t *kinds = workload->kinds;
  const int32_t *ids = workload->ids, *sizes = workload->sizes;
  void **payloads = workload->payloads;
  int32_t *returned = workload->returned;
  for (int32_t op = from; op < to; op++) {
    uint8_t kind = kinds[op];
    int32_t id = ids[op];
    if (kind == MALLOC) returned[op] = (intptr_t)(payloads[id] = malloc(sizes[op]));
    else if (kind == FREE) free(payloads[id]);
    else if (kind == REALLOC) returned[op] = (intptr_t)(payloads[id] = realloc(payloads[id], sizes[op]));
    else if (kind == WRITE) touch(payloads[id], sizes[op]);
    else returned[op] = (intptr_t)(payloads[id] = aligned(workload->align_shifts[op], sizes[op]));
  }
  barrier(returned);
}

/* The counterpart of reset(). No work from one pass may be left for the next to pay for. */
static void clean_up(const Workload *workload) {
  for (int32_t id = 1; id < workload->id_count; id++) {
    if (workload->left_over[id]) free(workload->payloads[id]);
  }
  void *large = malloc(CONSOLIDATING_BYTES);
  barrier(large);
  free(large);
}

static double time_pass(const Workload *workload) {
  double start = now();
  if (!workload->program) replay(workload, 0, workload->op_count);
  else if (workload->program(workload->scale) != workload->checksum) fail("the program gave a wrong result");
  double elapsed = now() - start;
  clean_up(workload);
  return elapsed;
}

/* Ops a second. The first pass only refills the caches, unless it is long. */
static double sample(const Workload *workload, double seconds) {
  double spent = time_pass(workload), passes = 1;
  if (spent < LONG_PASS_SECONDS) {
    double deadline = now() + seconds;
    spent = passes = 0;
    do {
      spent += time_pass(workload);
      passes++;
    } while (now() < deadline);
  }
  return workload->op_count * passes / spent;
}

/* Anonymous resident bytes, counted from the page tables; negative where the system does not tell. */
static double resident_bytes(void) {
  static const char label[] = "Anonymous:";
  char text[4096] = {0};
  int file = open("/proc/self/smaps_rollup", O_RDONLY);
  if (file < 0) return -1;
  const char *line = read(file, text, sizeof text - 1) > 0 ? strstr(text, label) : NULL;
  close(file);
  return line ? 1024.0 * atol(line + strlen(label)) : -1;
}

/*
 * How far resident memory grows in the process's first pass, with every payload page written. The allocator
 * is set never to give pages back, so the figure at the end is the peak.
 */
static double footprint(const Workload *workload) {
  const int32_t page = sysconf(_SC_PAGESIZE);
  if (resident_bytes() < 0) return -1;
  double before = resident_bytes();
  for (int32_t op = 0; op < workload->op_count; op++) {
    replay(workload, op, op + 1);
    int32_t size = workload->sizes[op];
    if (workload->kinds[op] == FREE || size == 0) continue;
    volatile uint8_t *payload = workload->payloads[workload->ids[op]];
    if (!payload) fail("out of memory");
    for (int64_t offset = 0; offset < size; offset += page) payload[offset] = 1;
    payload[size - 1] = 1;
  }
  double growth = resident_bytes() - before;
  clean_up(workload);
  return growth;
}

static void name_allocator(void) {
  Dl_info library;
  reply(dladdr(dlsym(RTLD_DEFAULT, "malloc"), &library) ? library.dli_fname : "libc");
#ifdef __GLIBC__
  reply("\tglibc ");
  reply(gnu_get_libc_version());
#endif
  reply("\n");
}

/* The core is the one that the scheduler chose for this process, so it is likely to be idle. */
static int pin(char **threads) {
  int failures = 0;
#ifdef __linux__
  cpu_set_t cores;
  CPU_ZERO(&cores);
  CPU_SET(sched_getcpu(), &cores);
  for (; *threads; threads++) failures += sched_setaffinity(atoi(*threads), sizeof cores, &cores) != 0;
#endif
  return failures > 0;
}

int main(int argc, char **argv) {
  if (argc > 1 && strcmp(argv[1], "pin") == 0) return pin(argv + 2);
#ifdef __GLIBC__
  /* A simulated heap makes no system calls, so libc is spared them too. */
  mallopt(M_TRIM_THRESHOLD, -1);
  mallopt(M_MMAP_MAX, 0);
#endif
#ifdef PR_SET_THP_DISABLE
  if (getenv("HEAPSMITH_SMALL_PAGES")) prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
#endif
  Workload workload = {0};
  if (argc == 4) {
    workload.program = find_program(argv[1]);
    if (!workload.program) fail("no such program");
    workload.scale = atoi(argv[2]);
    workload.checksum = strtoul(argv[3], NULL, 10);
  }
  name_allocator();
  receive_ops(&workload);
  for (;;) {
    int32_t microseconds;
    receive(&microseconds, sizeof microseconds);
    char line[64];
    double answer = microseconds ? sample(&workload, microseconds * 1e-6) : footprint(&workload);
    snprintf(line, sizeof line, "%.17g\n", answer);
    reply(line);
  }
}
