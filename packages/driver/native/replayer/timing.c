/* Timed passes, by the rule of src/runners/isolate/stopwatch.ts. */
#include "replayer.h"

#include <sys/resource.h>
#include <time.h>

enum { STRETCH_OPS = 1024 };
static const double LONG_PASS_SECONDS = 0.02;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec * 1e-9;
}

long page_faults(void) {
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
