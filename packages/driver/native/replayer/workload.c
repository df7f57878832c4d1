/* The ops, and the loop that makes their calls. */
#include <string.h>

#include "allocator.h"
#include "channel.h"
#include "workload.h"

/* Beyond glibc's caches of small blocks, so that asking for it merges what they hold. */
enum { CONSOLIDATING_BYTES = 4096 };

static void *column(size_t bytes) { return receive(mapped(bytes), bytes); }

/* The op that does the work of `kind` on this allocator. */
static Kind emulated(Kind kind, size_t alignment, int is_padded) {
  if (kind == ALIGNED_ALLOC && alignment <= allocator.alignment) return MALLOC;
  if (kind == ALIGNED_ALLOC) return allocator.aligned_alloc ? kind : PADDED_ALLOC;
  if (kind == FREE) return is_padded ? PADDED_FREE : kind;
  if (kind == REALLOC) return is_padded ? PADDED_REALLOC : allocator.realloc ? kind : COPYING_REALLOC;
  return kind;
}

/* Reads the op count and the id count, and then the columns kinds, alignShifts, ids and sizes. */
void receive_ops(Workload *workload) {
  receive(&workload->op_count, sizeof(int32_t));
  receive(&workload->id_count, sizeof(int32_t));
  size_t ops = workload->op_count, ids = workload->id_count;
  workload->kinds = column(ops);
  workload->align_shifts = column(ops);
  workload->ids = column(4 * ops);
  workload->sizes = column(4 * ops);
  workload->old_sizes = mapped(4 * ops);
  workload->returned = mapped(4 * ops);
  workload->payloads = mapped(ids * sizeof(void *));
  workload->padded_blocks = mapped(ids * sizeof(void *));
  workload->last_kinds = memset(mapped(ids), FREE, ids);
  int32_t *live_sizes = mapped(4 * ids);
  for (size_t op = 0; op < ops; op++) {
    int32_t id = workload->ids[op];
    if (workload->kinds[op] == WRITE) continue;
    int is_padded = workload->last_kinds[id] == PADDED_ALLOC;
    Kind kind = emulated(workload->kinds[op], (size_t)1 << workload->align_shifts[op], is_padded);
    workload->kinds[op] = workload->last_kinds[id] = kind;
    workload->old_sizes[op] = live_sizes[id];
    live_sizes[id] = workload->sizes[op];
  }
}

/* Makes the compiler assume that `memory`, and all else, is read here. */
static void barrier(const void *memory) { __asm__ volatile("" : : "r"(memory) : "memory"); }

static void *moved(void *block, const void *payload, size_t kept, size_t size) {
  void *fresh = allocator.malloc(size);
  if (!fresh || !block) return fresh;
  /* The two overlap only if the allocator is broken, which the validator says more clearly. */
  memmove(fresh, payload, kept < size ? kept : size);
  allocator.free(block);
  return fresh;
}

void *resize(void *payload, size_t kept, size_t size) {
  return allocator.realloc ? allocator.realloc(payload, size) : moved(payload, payload, kept, size);
}

/* Returns the payload that the op's id has afterwards. */
static void *rare_op(const Workload *workload, int32_t op) {
  int32_t id = workload->ids[op], size = workload->sizes[op];
  size_t alignment = (size_t)1 << workload->align_shifts[op];
  void *payload = workload->payloads[id], **block = &workload->padded_blocks[id];
  switch (workload->kinds[op]) {
  case ALIGNED_ALLOC:
    return allocator.aligned_alloc(alignment, size);
  case PADDED_ALLOC:
    *block = allocator.malloc(size + alignment);
    return (void *)(((uintptr_t)*block + alignment - 1) & -alignment);
  case PADDED_FREE:
    allocator.free(*block);
    return payload;
  case PADDED_REALLOC:
    return moved(*block, payload, workload->old_sizes[op], size);
  case COPYING_REALLOC:
    return moved(payload, payload, workload->old_sizes[op], size);
  default:
    for (int32_t offset = 0; offset < size; offset++) ((volatile uint8_t *)payload)[offset]++;
    return payload;
  }
}

void replay(const Workload *workload, int32_t from, int32_t to) {
  const uint8_t *kinds = workload->kinds;
  const int32_t *ids = workload->ids, *sizes = workload->sizes;
  void **payloads = workload->payloads;
  int32_t *returned = workload->returned;
  for (int32_t op = from; op < to; op++) {
    uint8_t kind = kinds[op];
    int32_t id = ids[op];
    if (kind == MALLOC) returned[op] = (intptr_t)(payloads[id] = allocator.malloc(sizes[op]));
    else if (kind == FREE) allocator.free(payloads[id]);
    else if (kind == REALLOC) returned[op] = (intptr_t)(payloads[id] = allocator.realloc(payloads[id], sizes[op]));
    else returned[op] = (intptr_t)(payloads[id] = rare_op(workload, op));
  }
  barrier(returned);
}

void clean_up(const Workload *workload) {
  if (heap.start) return;
  progress->op = -1;
  progress->stage = IN_CLEAN_UP;
  for (int32_t id = 1; id < workload->id_count; id++) {
    uint8_t kind = workload->last_kinds[id];
    if (frees(kind)) continue;
    progress->beat++;
    allocator.free(kind == PADDED_ALLOC ? workload->padded_blocks[id] : workload->payloads[id]);
  }
  allocator.free(allocator.malloc(CONSOLIDATING_BYTES));
}
