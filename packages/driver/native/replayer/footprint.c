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
#include "replayer.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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
