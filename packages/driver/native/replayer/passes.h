/* The passes over a workload that the driver can ask for. */
#pragma once

#include "workload.h"

/* Returns the peak of a simulated heap. Verifies `edge_bytes` at each end of a block. */
size_t validate(const Workload *workload, int32_t edge_bytes, int checks);

typedef struct {
  double ops_per_second;
  /* Each pass had page faults; the last pass returned NULL. */
  int faulted, ran_out;
} Sample;
Sample sample(const Workload *workload, double seconds);

typedef struct {
  double seconds;
  int32_t op, ran_out;
} SlowestOp;
/* One pass that times single calls, as src/runners/longest-call.ts describes. */
SlowestOp time_calls(const Workload *workload);

/* The most that resident memory grows by in a pass; negative where the system does not tell. */
double footprint(const Workload *workload);

/* Fills the progress file's log. */
void log_pass(const Workload *workload);
