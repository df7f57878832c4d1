/* The ops of a trace, and the live programs. */
#pragma once

#include <stddef.h>
#include <stdint.h>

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

/* NULL when there is no program of that name. */
Program *find_program(const char *name);
