/*
 * A small allocator with the CS:APP interface: one list of free blocks, first fit, and merging at once.
 *
 *   heapsmith compare -s examples/mm.c,packed -c
 *   heapsmith tune examples/mm.c --set CHUNKSIZE=64..65536 --set MIN_SPLIT=32..512
 *
 *   used:  | size, 1 | payload ...          | size, 1 |      A tag is 4 bytes, and a payload is 8-byte aligned.
 *   free:  | size, 0 | next | previous | ... | size, 0 |      A used tag of size 0 stands at each end of the heap.
 */
#include <string.h>

#include "memlib.h"
#include "mm.h"

#define CHUNKSIZE (1 << 16) /* The least that the heap grows by. */
#define MIN_SPLIT 256       /* A smaller remainder stays with its block. */

typedef unsigned Tag;
typedef struct Block {
  struct Block *next, *previous;
} Block;

static Block free_list;

static Tag *header(void *block) { return (Tag *)block - 1; }
static size_t size_of(void *block) { return *header(block) & ~7u; }
static int is_used(void *block) { return *header(block) & 1; }
static void *after(void *block) { return (char *)block + size_of(block); }
static size_t round_up(size_t bytes) { return (bytes + 7) & ~(size_t)7; }

static void mark(void *block, size_t size, int used) {
  *header(block) = size | used;
  header(after(block))[-1] = size | used;
}

static void unlist(Block *block) {
  block->previous->next = block->next;
  block->next->previous = block->previous;
}

/* Frees a block, and returns what it has merged into. */
static Block *release(void *payload, size_t size) {
  Block *block = payload, *next = (Block *)((char *)payload + size);
  Tag before = header(payload)[-1];
  if (!is_used(next)) {
    unlist(next);
    size += size_of(next);
  }
  if (!(before & 1)) {
    block = (Block *)((char *)payload - before);
    unlist(block);
    size += before;
  }
  mark(block, size, 0);
  *block = (Block){free_list.next, &free_list};
  return free_list.next = block->next->previous = block;
}

static Block *grow(size_t size) {
  if (size < CHUNKSIZE) size = round_up(CHUNKSIZE);
  char *block = mem_sbrk(size);
  if (block == (void *)-1) return NULL;
  *header(block + size) = 1;
  return release(block, size);
}

int mm_init(void) {
  Tag *ends = mem_sbrk(2 * sizeof(Tag));
  if (ends == (void *)-1) return -1;
  ends[0] = ends[1] = 1;
  free_list.next = free_list.previous = &free_list;
  return 0;
}

void *mm_malloc(size_t bytes) {
  size_t size = round_up((bytes < sizeof(Block) ? sizeof(Block) : bytes) + 2 * sizeof(Tag));
  Block *block = free_list.next;
  while (block != &free_list && size_of(block) < size) block = block->next;
  if (block == &free_list && !(block = grow(size))) return NULL;
  unlist(block);
  size_t rest = size_of(block) - size;
  mark(block, rest < MIN_SPLIT ? size + rest : size, 1);
  if (rest >= MIN_SPLIT) release(after(block), rest);
  return block;
}

void mm_free(void *payload) { release(payload, size_of(payload)); }

void *mm_realloc(void *payload, size_t bytes) {
  size_t room = size_of(payload) - 2 * sizeof(Tag);
  if (bytes <= room) return payload;
  void *moved = mm_malloc(bytes);
  if (!moved) return NULL;
  memcpy(moved, payload, room);
  mm_free(payload);
  return moved;
}

/* Nonzero when each block's tags agree, and the list has as many blocks as are free. */
int mm_check(void) {
  long unlisted = 0;
  for (void *block = (char *)mem_heap_lo() + 2 * sizeof(Tag); size_of(block); block = after(block)) {
    if (*header(block) != header(after(block))[-1]) return 0;
    unlisted += !is_used(block);
  }
  for (Block *block = free_list.next; block != &free_list; block = block->next) unlisted--;
  return unlisted == 0;
}
