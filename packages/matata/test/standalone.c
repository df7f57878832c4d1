// The native kernel without Node, for processors that are only emulated.
// Usage: standalone ROWS COLS THREADS DEPTH BLOCK_COLS SLICES < matrix > result
#include "../native/job.h"

#include <stdio.h>
#include <stdlib.h>

static Job job;
static Team team = NEW_TEAM;

int main(int argc, char **argv) {
  if (argc != 7) return 2;
  Plan plan = {atol(argv[1]), atol(argv[2]), atol(argv[3]), atol(argv[4]), atol(argv[5]), atol(argv[6])};
  float *input = malloc(plan.rows * plan.cols * sizeof(float));
  float *output = malloc(plan.cols * plan.cols * sizeof(float));
  if (fread(input, sizeof(float), plan.rows * plan.cols, stdin) != plan.rows * plan.cols) return 2;

  start_reading(&job, aligned_alloc(sizeof(Vector), plan_job(&job, plan)), 1);
  job.input.entries = input;
  // With no time to spare, every task is interrupted after each layer.
  while (advance(&job, &team, 0) < 1) continue;
  start_writing(&job);
  job.output.entries = output;
  while (advance(&job, &team, 0) < 1) continue;
  stop_helpers(&team);

  fwrite(output, sizeof(float), plan.cols * plan.cols, stdout);
  fputs(INSTRUCTIONS, stderr);
  free(job.packed), free(input), free(output);
  return 0;
}
