/* The passes that measure an allocator: its speed, its resident memory, and where it puts each block. */
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "allocator.h"
#include "channel.h"
#include "passes.h"

/* Timed passes, by the rule of src/runners/isolate/stopwatch.ts. */

enum { STRETCH_OPS = 1024 };
static const double LONG_PASS_SECONDS = 0.02, QUICK_CALL_SECONDS = 1e-6;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec * 1e-9;
}

static long page_faults(void) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_minflt;
}

static void run_pass(const Workload *workload) {
  if (workload->program) {
    if (workload->program(workload->scale) != workload->checksum) fail("result", "the program gave a wrong result");
    return;
  }
  for (int32_t from = 0, end = workload->op_count; from < end; from += STRETCH_OPS) {
    progress->op = from;
    replay(workload, from, end - from > STRETCH_OPS ? from + STRETCH_OPS : end);
  }
}

static double time_pass(const Workload *workload) {
  progress->pass++;
  start_allocator();
  double start = now();
  run_pass(workload);
  double elapsed = now() - start;
  clean_up(workload);
  return elapsed;
}

static int returned_null(const Workload *workload) {
  for (int32_t op = 0; op < workload->op_count && !workload->program; op++) {
    if (workload->sizes[op] > 0 && workload->returned[op] == 0) return 1;
  }
  return 0;
}

/* The first pass only refills the caches, unless it is long or `seconds` is 0. */
Sample sample(const Workload *workload, double seconds) {
  long faults = page_faults();
  double spent = time_pass(workload), passes = 1;
  if (spent < LONG_PASS_SECONDS && seconds > 0) {
    double deadline = now() + seconds;
    faults = page_faults();
    spent = passes = 0;
    do {
      spent += time_pass(workload);
      passes++;
    } while (now() < deadline);
  }
  return (Sample){workload->op_count * passes / spent, page_faults() - faults >= passes, returned_null(workload)};
}

SlowestOp time_calls(const Workload *workload) {
  static float *best;
  if (!best) {
    best = mapped(workload->op_count * sizeof *best);
    for (int32_t op = 0; op < workload->op_count; op++) best[op] = workload->kinds[op] == WRITE ? 0 : INFINITY;
  }
  progress->pass++;
  start_allocator();
  int32_t slowest = 0;
  for (int32_t op = 0; op < workload->op_count; op++) {
    progress->op = op;
    int is_timed = best[op] >= QUICK_CALL_SECONDS;
    double start = is_timed ? now() : 0;
    replay(workload, op, op + 1);
    double elapsed = is_timed ? now() - start : best[op];
    if (elapsed < best[op]) best[op] = elapsed;
    if (best[op] > best[slowest]) slowest = op;
  }
  clean_up(workload);
  return (SlowestOp){best[slowest], slowest, returned_null(workload)};
}

/*
 * The peak of a library's resident memory, in the first pass of a process, with every payload page written.
 *
 * A library may give pages back at any call, and the kernel's own high-water mark is off by dozens of pages.
 * The exact count is slow to read. But each page that becomes resident is one fault, so
 *
 *   resident now <= last exact count + faults since then * page
 *
 * and the count is read only when that bound is above the peak so far.
 */

/* A peak that is given back is found to within this share of itself. */
static const double TOLERANCE = 1.0 / 256;
/* A realloc of this much is watched for the moment at which it holds both blocks. */
enum { LARGE_BYTES = 1 << 17 };

static double page, baseline, counted, peak;
static long faults_at_count;

/* Anonymous resident bytes, counted from the page tables. */
static double resident_bytes(void) {
  static const char label[] = "Anonymous:";
  char text[4096] = {0};
  int file = open("/proc/self/smaps_rollup", O_RDONLY);
  if (file < 0) return -1;
  const char *line = read(file, text, sizeof text - 1) > 0 ? strstr(text, label) : NULL;
  close(file);
  return line ? 1024.0 * atol(line + strlen(label)) : -1;
}

static void count(void) {
  counted = resident_bytes() - baseline;
  faults_at_count = page_faults();
  if (counted > peak) peak = counted;
}

static double bound(void) { return counted + (page_faults() - faults_at_count) * page; }

static void count_if_near_peak(double coming) {
  if (bound() + coming > peak * (1 + TOLERANCE)) count();
}

double footprint(const Workload *workload) {
  page = sysconf(_SC_PAGESIZE);
  if (resident_bytes() < 0) return -1;
  baseline = resident_bytes();
  count();
  start_allocator();
  for (int32_t op = 0; op < workload->op_count; op++) {
    progress->op = op;
    int32_t id = workload->ids[op], size = workload->sizes[op];
    uint8_t kind = workload->kinds[op];
    if (kind == WRITE) continue;
    int may_hold_both = resizes(kind) && size >= LARGE_BYTES;
    if (frees(kind) || resizes(kind) || size >= LARGE_BYTES) count_if_near_peak(may_hold_both ? size : 0);
    void *old = workload->payloads[id];
    replay(workload, op, op + 1);
    volatile uint8_t *payload = workload->payloads[id];
    if (may_hold_both && payload != old && bound() > peak * (1 + TOLERANCE)) peak = bound();
    if (frees(kind) || size == 0) continue;
    if (!payload) fail("null", "a request for %d bytes returned NULL", size);
    for (int64_t offset = 0; offset < size; offset += page) payload[offset] = 1;
    payload[size - 1] = 1;
  }
  count();
  return peak;
}

void log_pass(const Workload *workload) {
  start_allocator();
  for (int32_t op = 0; op < workload->op_count; op++) {
    progress->op = op;
    replay(workload, op, op + 1);
    progress->log[2 * op] = (uintptr_t)workload->payloads[workload->ids[op]];
    progress->log[2 * op + 1] = heap.size();
  }
}
