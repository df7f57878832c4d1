/* The rules of heap-core's Validator, in its words, for addresses that JavaScript cannot reach. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#ifdef SANITIZED
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes)
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes)
#endif

#include "allocator.h"
#include "channel.h"
#include "passes.h"

#define HEX "0x%08" PRIx64
#define SPAN HEX "–" HEX
#define SPAN_OF(start, bytes) (uint64_t)(uintptr_t)(start), (uint64_t)(uintptr_t)(start) + (bytes) - 1

typedef struct {
  uint8_t *payload;
  size_t size;
  uint64_t seed;
} Block;

static const Workload *workload;
/* By id; a size of 0 means that the id holds no bytes. */
static Block *blocks;
static size_t edge;
/* The op under way, and the address that it was given. */
static int32_t op;
static uint64_t given;

static const char *call(void) {
  static char text[80];
  uint8_t kind = workload->kinds[op];
  int32_t size = workload->sizes[op], shift = workload->align_shifts[op];
  if (frees(kind)) snprintf(text, sizeof text, "free(" HEX ")", given);
  else if (resizes(kind)) snprintf(text, sizeof text, "realloc(" HEX ", %d)", given, size);
  else if (kind == WRITE) snprintf(text, sizeof text, HEX, given);
  else if (shift) snprintf(text, sizeof text, "alignedAlloc(%zu, %d)", (size_t)1 << shift, size);
  else snprintf(text, sizeof text, "malloc(%d)", size);
  return text;
}

/* Contents: word i of a block is seed + i * STRIDE, so a copy that is shifted or of another block differs. */

typedef uint64_t Word __attribute__((aligned(1)));
static const uint64_t STRIDE = 0x2545f4914f6cdd1d;

static uint8_t byte_at(const Block *block, size_t offset) {
  uint64_t word = block->seed + offset / 8 * STRIDE;
  return ((uint8_t *)&word)[offset % 8];
}

static void write_pattern(const Block *block, size_t from, size_t to) {
  for (; from < to && from % 8; from++) block->payload[from] = byte_at(block, from);
  for (; from + 8 <= to; from += 8) *(Word *)(block->payload + from) = block->seed + from / 8 * STRIDE;
  for (; from < to; from++) block->payload[from] = byte_at(block, from);
}

static void find_damage(const Block *block, size_t from, size_t to, const char *when) {
  for (; from < to; from++) {
    while (from % 8 == 0 && from + 8 < to && *(Word *)(block->payload + from) == block->seed + from / 8 * STRIDE)
      from += 8;
    if (block->payload[from] == byte_at(block, from)) continue;
    uint64_t address = (uintptr_t)block->payload;
    fail("contents", "%s%s, byte %zu of the block at " HEX " (address " HEX ") has lost its contents", when,
         op < workload->op_count ? call() : "", from, address, address + from);
  }
}

static size_t least(size_t a, size_t b) { return a < b ? a : b; }
static size_t most(size_t a, size_t b) { return a > b ? a : b; }
static size_t tail_start(const Block *block) { return block->size - least(edge, block->size); }

static void stamp(const Block *block, size_t intact) {
  size_t head_end = least(block->size, edge);
  write_pattern(block, intact, head_end);
  write_pattern(block, most(head_end, tail_start(block)), block->size);
}

static void verify(const Block *block, size_t from, size_t to, const char *when) {
  size_t head_end = least(to, edge);
  find_damage(block, from, head_end, when);
  find_damage(block, most(most(from, head_end), tail_start(block)), to, when);
}

/* Under a sanitizer, the allocator's first write to a live payload is caught at its line. It watches 8 bytes at a time. */
static uintptr_t first_word(const Block *block) { return ((uintptr_t)block->payload + 7) & -8; }
static size_t word_bytes(const Block *block) {
  return most(((uintptr_t)block->payload + block->size) & -8, first_word(block)) - first_word(block);
}
static void guard(const Block *block) { ASAN_POISON_MEMORY_REGION((void *)first_word(block), word_bytes(block)); }
static void unguard(const Block *block) { ASAN_UNPOISON_MEMORY_REGION((void *)first_word(block), word_bytes(block)); }

/* Occupancy: a bit for each unit of alignment. Payloads start on such a boundary, so two that share a bit overlap. */

enum { REGION_WORDS = 1 << 17, REGION_SLOTS = 1 << 16 };

static uint64_t *bits_at(uintptr_t word) {
  static struct {
    uintptr_t number;
    uint64_t *words;
  } regions[REGION_SLOTS];
  uintptr_t number = word / REGION_WORDS, slot = number % REGION_SLOTS;
  while (regions[slot].words && regions[slot].number != number) slot = (slot + 1) % REGION_SLOTS;
  if (!regions[slot].words) {
    regions[slot].number = number;
    regions[slot].words = mmap(NULL, 8 * REGION_WORDS, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    if (regions[slot].words == MAP_FAILED) fail("exited", "the replayer ran out of memory");
  }
  return regions[slot].words + word % REGION_WORDS;
}

/* Flips a block's bits, and returns whether any was set. */
static int flip(const Block *block) {
  int shift = __builtin_ctzl(allocator.alignment);
  uintptr_t first = (uintptr_t)block->payload >> shift, last = ((uintptr_t)block->payload + block->size - 1) >> shift;
  uint64_t was_set = 0;
  for (uintptr_t word = first / 64; word <= last / 64; word++) {
    uint64_t mask = ~0ull, *bits = bits_at(word);
    if (word == first / 64) mask &= ~0ull << first % 64;
    if (word == last / 64) mask &= ~0ull >> (63 - last % 64);
    was_set |= *bits & mask;
    *bits ^= mask;
  }
  return was_set != 0;
}

static void fail_overlap(const Block *block) {
  const Block *other = blocks;
  while (!(other->size && other->payload < block->payload + block->size && block->payload < other->payload + other->size))
    other++;
  fail("overlap", "%s returned " SPAN ", which overlaps the live block " SPAN, call(),
       SPAN_OF(block->payload, block->size), SPAN_OF(other->payload, other->size));
}

/* Checks a returned address, and claims its bytes. */
static void place(const Block *block) {
  uintptr_t address = (uintptr_t)block->payload;
  size_t alignment = most(allocator.alignment, (size_t)1 << workload->align_shifts[op]);
  if (!address && !heap.start) fail("null", "%s returned NULL", call());
  if (!address) fail("null", "%s returned NULL with %zu of the heap's %zu bytes taken", call(), heap.size(), heap.limit());
  if (address % alignment)
    fail("alignment", "%s returned " HEX ", which is not %zu-byte aligned", call(), (uint64_t)address, alignment);
  if (heap.start && !heap.contains(block->payload, block->size))
    fail("bounds", "%s returned " SPAN ", which is not inside the heap, " SPAN, call(), SPAN_OF(address, block->size),
         SPAN_OF(heap.lo(), heap.size()));
  if (flip(block)) fail_overlap(block);
}

/* Forgets a live block. The first `kept` bytes are left to be verified where they end up. */
static Block retire(Block *block, size_t kept, const char *when) {
  Block old = *block;
  if (old.size == 0) return old;
  unguard(&old);
  verify(&old, kept, old.size, when);
  flip(&old);
  block->size = 0;
  return old;
}

static void validate_op(void) {
  int32_t id = workload->ids[op];
  size_t size = workload->sizes[op];
  Block *block = &blocks[id];
  given = (uintptr_t)workload->payloads[id];
  progress->stage = IN_BLOCK;
  if (workload->kinds[op] == WRITE) {
    unguard(block);
    verify(block, 0, size, "on reading ");
    guard(block);
    return;
  }
  Block old = retire(block, size, "before ");
  progress->stage = IN_CALL;
  replay(workload, op, op + 1);
  /* C leaves it open what a request for no bytes returns. */
  if (size == 0) return;
  progress->stage = IN_BLOCK;
  Block fresh = {workload->payloads[id], size, old.size ? old.seed : (op + 1) * 0x9e3779b97f4a7c15};
  place(&fresh);
  size_t kept = least(size, old.size);
  old.payload = fresh.payload;
  verify(&old, 0, kept, "after ");
  stamp(&fresh, kept);
  guard(&fresh);
  *block = fresh;
}

size_t validate(const Workload *ops, int32_t edge_bytes, int checks) {
  workload = ops;
  edge = edge_bytes;
  if (!blocks) blocks = mapped(workload->id_count * sizeof(Block));
  progress->beat++;
  start_allocator();
  size_t peak = 0;
  for (op = 0; op < workload->op_count; op++) {
    progress->op = op;
    validate_op();
    if (heap.start) peak = most(peak, heap.counted());
    progress->stage = IN_CHECKER;
    if (checks && allocator.check && !allocator.check()) fail("check", "its own checker reports a damaged heap");
  }
  progress->op = op;
  progress->stage = IN_BLOCK;
  for (int32_t id = 0; id < workload->id_count; id++) retire(&blocks[id], 0, "at the end");
  clean_up(workload);
  return peak;
}
