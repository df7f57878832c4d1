// One pass over one matrix, in two phases that threads share. The first reads all of the input and finds
// the divisor, and the second writes all of the output.
//
//           split by area                             split by rows, for a tall matrix
//   read    pack strips, and sum their squares        compute the upper triangle for slices of the rows
//   write   compute and store blocks of the result    add the slices up in order, and store them
//
// A task is done a layer at a time, so a phase can stop soon after any deadline and go on later.
#pragma once
#include "kernel.h"
#include "team.h"

#include <math.h>

// Blocks shrink until a side has this many for each thread, so that the threads finish together.
enum { BLOCKS_A_SIDE = 3 };
// A block is half as wide as `block_cols` and twice as high, so that fetching its right panels counts for little.
enum { BLOCK_HEIGHT = 4 };

// As in src/plan.ts.
typedef struct {
  size_t rows, cols, threads, depth, block_cols, slices;
} Plan;

// The task that a seat is in the middle of, unless `layer` is 0.
typedef struct {
  _Alignas(64) size_t task;
  size_t layer;
} Seat;

typedef struct Job Job;

// Does one layer of a seat's task, and says whether that was the last.
typedef bool Step(const Job *job, size_t seat, size_t task, size_t layer);

struct Job {
  Plan plan;
  Input input;
  Output output;
  size_t panels, layers, block_panels, strips, stride;
  Vector *packed;    // by area: every layer. By rows: a layer for each seat
  Vector *diagonals; // by area: each layer's sums of squares
  Totals *totals;    // by area: a block for each seat. By rows: a triangle for each slice
  Step *step;
  size_t tasks;
  double deadline_ms;
  _Alignas(64) atomic_size_t next_task;
  atomic_size_t finished_tasks;
  Seat seats[MAX_THREADS];
};

static size_t divide_up(size_t a, size_t b) { return (a + b - 1) / b; }

static size_t triangle(size_t side) { return side * (side + 1) / 2; }

// Split by area

static size_t block_area(const Job *job) { return BLOCK_HEIGHT * job->block_panels * job->block_panels; }

static Strip strip_at(const Job *job, size_t index) {
  return (Strip){index * job->block_panels, MIN((index + 1) * job->block_panels, job->panels)};
}

static Layer layer_at(const Job *job, size_t index) {
  size_t first_row = index * job->plan.depth, rows = MIN(job->plan.depth, job->plan.rows - first_row);
  return (Layer){job->packed + index * job->panels * job->stride, job->stride, first_row, rows, index == 0};
}

static bool pack_strip(const Job *job, size_t seat, size_t task, size_t step) {
  (void)seat, (void)step;
  size_t index = task / job->strips;
  Layer layer = layer_at(job, index);
  Strip strip = strip_at(job, task % job->strips);
  pack(job->input, layer, strip, job->diagonals + index * job->panels);
  return true;
}

static size_t blocks_in_strip(size_t strip) { return strip / BLOCK_HEIGHT + 1; }

// Strips go from right to left, so the smallest blocks come last and even out what the threads have done.
static void find_block(const Job *job, size_t task, Strip *down, Strip *across) {
  size_t strip = job->strips - 1;
  while (task >= blocks_in_strip(strip)) task -= blocks_in_strip(strip--);
  size_t height = BLOCK_HEIGHT * job->block_panels;
  *across = strip_at(job, strip);
  *down = (Strip){task * height, MIN((task + 1) * height, across->end)};
}

// The right panels stay in the second-level cache while the left ones stream past them.
static bool compute_block(const Job *job, size_t seat, size_t task, size_t index) {
  Strip down, across;
  find_block(job, task, &down, &across);
  Layer layer = layer_at(job, index);
  bool is_last = index + 1 == job->layers;
  Totals *totals = job->totals + seat * block_area(job);
  for (size_t left = down.first; left < down.end; left++) {
    Strip strip = {left > across.first ? left : across.first, across.end};
    Ahead next_left = {(const char *)panel_of(layer, left + 1), layer.rows * sizeof(Vector)};
    multiply(layer, left, strip, totals, next_left, is_last ? &job->output : NULL);
    if (job->layers > 1) totals += strip.end - strip.first;
  }
  return is_last;
}

// Split by rows

// Where the row of totals for `panel` starts, in a slice's triangle.
static Totals *slice_totals(const Job *job, size_t slice, size_t panel) {
  return job->totals + (slice + 1) * triangle(job->panels) - triangle(job->panels - panel);
}

static size_t slice_start(const Job *job, size_t slice) {
  return (unsigned long long)job->plan.rows * slice / job->plan.slices;
}

static bool compute_slice(const Job *job, size_t seat, size_t slice, size_t index) {
  size_t first_row = slice_start(job, slice) + index * job->plan.depth;
  size_t rest = slice_start(job, slice + 1) - first_row;
  Vector *panels = job->packed + seat * job->panels * job->stride;
  Layer layer = {panels, job->stride, first_row, MIN(job->plan.depth, rest), index == 0};
  pack(job->input, layer, (Strip){0, job->panels}, NULL);
  size_t layer_bytes = layer.rows * job->plan.cols * sizeof(float);
  Ahead next_layer = {(const char *)(job->input.entries + first_row * job->plan.cols) + layer_bytes, 0};
  for (size_t left = 0; left < job->panels; left++, next_layer.start += next_layer.bytes) {
    next_layer.bytes = layer_bytes * (job->panels - left) / triangle(job->panels);
    multiply(layer, left, (Strip){left, job->panels}, slice_totals(job, slice, left), next_layer, NULL);
  }
  return layer.rows == rest;
}

static bool combine_slices(const Job *job, size_t seat, size_t left, size_t step) {
  (void)seat, (void)step;
  for (size_t right = left; right < job->panels; right++) {
    Totals sum = slice_totals(job, 0, left)[right - left];
    for (size_t slice = 1; slice < job->plan.slices; slice++) {
      const Totals *part = slice_totals(job, slice, left) + (right - left);
      for (int at = 0; at < SQUARE; at++) sum.entries[at] += part->entries[at];
    }
    store(job->output, left, right, &sum);
  }
  return true;
}

// Either way

static size_t packed_vectors(const Job *job) {
  return (job->plan.slices ? job->plan.threads : job->layers) * job->panels * job->stride;
}

static size_t diagonal_vectors(const Job *job) { return job->plan.slices ? 0 : job->layers * job->panels; }

// Returns the bytes of scratch memory that the job needs.
static size_t plan_job(Job *job, Plan plan) {
  job->plan = plan;
  job->panels = divide_up(plan.cols, LANES);
  job->layers = divide_up(plan.rows, plan.depth);
  // An odd stride spreads neighbouring panels over the cache's sets.
  job->stride = plan.depth | 1;
  size_t widest = plan.threads == 1 ? job->panels : divide_up(job->panels, BLOCKS_A_SIDE * plan.threads);
  job->block_panels = divide_up(MIN(divide_up(plan.block_cols, 2 * LANES), widest), TILE_PANELS) * TILE_PANELS;
  job->strips = divide_up(job->panels, job->block_panels);
  size_t squares = plan.slices ? plan.slices * triangle(job->panels) : plan.threads * block_area(job);
  return (packed_vectors(job) + diagonal_vectors(job)) * sizeof(Vector) + squares * sizeof(Totals);
}

static void start_phase(Job *job, Step *step, size_t tasks) {
  job->step = step;
  job->tasks = tasks;
  job->next_task = job->finished_tasks = 0;
  for (size_t seat = 0; seat < job->plan.threads; seat++) job->seats[seat].layer = 0;
}

static void start_reading(Job *job, void *scratch, float scale) {
  job->input = (Input){NULL, job->plan.rows, job->plan.cols, scale};
  job->packed = scratch;
  job->diagonals = job->packed + packed_vectors(job);
  job->totals = (Totals *)(job->diagonals + diagonal_vectors(job));
  if (job->plan.slices) start_phase(job, compute_slice, job->plan.slices);
  else start_phase(job, pack_strip, job->layers * job->strips);
}

static double diagonal_entry(const Job *job, size_t col) {
  size_t panel = col / LANES, lane = col % LANES;
  double total = 0;
  if (job->plan.slices) {
    for (size_t slice = 0; slice < job->plan.slices; slice++)
      total += slice_totals(job, slice, panel)->entries[lane * LANES + lane];
  } else {
    for (size_t layer = 0; layer < job->layers; layer++) total += job->diagonals[layer * job->panels + panel][lane];
  }
  return total;
}

// Returns the divisor: by Cauchy-Schwarz, the largest entry is on the diagonal. NaN counts as largest.
static double start_writing(Job *job) {
  double largest = 0;
  for (size_t col = 0; col < job->plan.cols; col++) {
    double entry = diagonal_entry(job, col);
    if (entry > largest || isnan(entry)) largest = entry;
  }
  job->output = (Output){NULL, job->plan.cols, 1 / largest};
  size_t blocks = 0;
  for (size_t strip = 0; strip < job->strips; strip++) blocks += blocks_in_strip(strip);
  if (job->plan.slices) start_phase(job, combine_slices, job->panels);
  else start_phase(job, compute_block, blocks);
  return largest;
}

static void work_at_seat(void *context, int index) {
  Job *job = context;
  Seat *seat = &job->seats[index];
  do {
    if (seat->layer == 0 && (seat->task = job->next_task++) >= job->tasks) return;
    if (job->step(job, index, seat->task, seat->layer++)) {
      seat->layer = 0;
      job->finished_tasks++;
    }
  } while (now_ms() < job->deadline_ms);
}

// Goes on with the phase for about `ms`, and returns the share of its tasks that are finished.
static double advance(Job *job, Team *team, double ms) {
  job->deadline_ms = now_ms() + ms;
  run_round(team, job->plan.threads, work_at_seat, job);
  return (double)job->finished_tasks / job->tasks;
}
