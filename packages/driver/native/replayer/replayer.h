/* What the parts of the replayer share. None of them calls malloc, which may be the one on trial. */
#ifndef HEAPSMITH_REPLAYER_H
#define HEAPSMITH_REPLAYER_H

#define _GNU_SOURCE
#include <stddef.h>
#include <stdint.h>

/* main.c */

/* The words of src/runners/progress.ts, in a file that outlives a crash. */
typedef enum { IN_CALL, IN_CHECKER, IN_BLOCK, IN_CLEAN_UP } Stage;
typedef struct {
  int32_t op, pass, beat, stage;
  /* When asked for: two words for each op. */
  int32_t log[];
} Progress;
extern volatile Progress *progress;

/* Ends the process with a failure. `kind` is a FailureKind. */
_Noreturn void fail(const char *kind, const char *format, ...);
/* Zeroed memory that is resident from the start, so that it is no part of a footprint. */
void *mapped(size_t bytes);
void *receive(void *into, size_t bytes);

/* allocator.c */

typedef struct {
  void *(*malloc)(size_t);
  void (*free)(void *);
  /* Each of the rest is NULL when the allocator lacks it. */
  void *(*realloc)(void *, size_t);
  void *(*aligned_alloc)(size_t alignment, size_t size);
  /* 0 when the heap is damaged. */
  int (*check)(void);
  size_t alignment;
  /* A simulated heap; NULL for a library, which asks the system. */
  char *heap;
  size_t heap_limit;
  /* The bytes below its break, and those of them that the allocator did not ask for. */
  size_t (*heap_size)(void), (*uncounted)(void);
} Allocator;
extern Allocator allocator;

enum { CLEAR_HEAP = 1, RESTORE_GLOBALS = 2 };

/* Takes the process's own malloc, and returns the file that it comes from. */
const char *bind_library(void);
/* Loads an allocator that was built with native/course. `restart` holds what happens before each start. */
void bind_module(const char *path, size_t heap_limit, size_t alignment, int restart);
/* Starts a module on an empty heap. */
void start_allocator(void);

/* workload.c */

typedef enum {
  MALLOC,
  FREE,
  REALLOC,
  WRITE,
  ALIGNED_ALLOC,
  /* What stands in for the calls that an allocator lacks. A padded payload lies inside a larger block. */
  PADDED_ALLOC,
  PADDED_FREE,
  PADDED_REALLOC,
  COPYING_REALLOC,
} Kind;

/* Fails when it finds its own data damaged, and otherwise returns a checksum of its output. */
typedef uint32_t Program(int32_t scale);

typedef struct {
  int32_t op_count, id_count;
  /* By op. `returned` has the low bits of each address: the log that the JavaScript loop also keeps. */
  uint8_t *kinds, *align_shifts;
  int32_t *ids, *sizes, *old_sizes, *returned;
  /* By id. `last_kinds` tells what is left after the last op. */
  void **payloads, **padded_blocks;
  uint8_t *last_kinds;
  Program *program;
  int32_t scale;
  uint32_t checksum;
} Workload;

void receive_ops(Workload *workload);
void replay(const Workload *workload, int32_t from, int32_t to);
/* Frees what a pass has left with a library, so that the next has no work of this one's to pay for. */
void clean_up(const Workload *workload);
/* realloc, or else malloc, a copy of `kept` bytes, and free. */
void *resize(void *payload, size_t kept, size_t size);

static inline int frees(uint8_t kind) { return kind == FREE || kind == PADDED_FREE; }
static inline int resizes(uint8_t kind) { return kind == REALLOC || kind >= PADDED_REALLOC; }

/* programs.c: NULL when there is no program of that name. */
Program *find_program(const char *name);

/* validator.c: returns the peak of a simulated heap. Verifies `edge_bytes` at each end of a block. */
size_t validate(const Workload *workload, int32_t edge_bytes, int checks);

/* timing.c */

typedef struct {
  double ops_per_second;
  /* Each pass had page faults; the last pass returned NULL. */
  int faulted, ran_out;
} Sample;
Sample sample(const Workload *workload, double seconds);
long page_faults(void);

/* footprint.c: the most that resident memory grows by in a pass; negative where the system does not tell. */
double footprint(const Workload *workload);

#endif
