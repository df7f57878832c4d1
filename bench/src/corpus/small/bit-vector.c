// Finds the live variables of random flow graphs, with bit vectors that are as long as their highest bit needs.
#include "common.h"

typedef struct { size_t length; uint8_t *bytes; } Bits;
typedef struct { Bits *used, *defined, *live; int successors[2]; } Block;

static uint8_t byte_at(Bits *bits, size_t i) { return i < bits->length ? bits->bytes[i] : 0; }
static void drop(Bits *bits) { free(bits->bytes), free(bits); }

static void set(Bits *bits, unsigned bit) {
  if (bit / 8 >= bits->length) {
    bits->bytes = realloc(bits->bytes, bit / 8 + 1);
    while (bits->length <= bit / 8) bits->bytes[bits->length++] = 0;
  }
  bits->bytes[bit / 8] |= 1 << bit % 8;
}

static Bits *combine(Bits *a, char operation, Bits *b) {
  Bits *result = NEW(Bits);
  result->length = operation == '+' && b->length > a->length ? b->length : a->length;
  if (result->length) result->bytes = malloc(result->length);
  for (size_t i = 0; i < result->length; i++)
    result->bytes[i] = operation == '+' ? byte_at(a, i) | byte_at(b, i) : byte_at(a, i) & ~byte_at(b, i);
  return result;
}

// Returns whether the block's live variables changed.
static int update(Block *blocks, Block *block) {
  Bits *out = combine(blocks[block->successors[0]].live, '+', blocks[block->successors[1]].live);
  Bits *through = combine(out, '-', block->defined), *live = combine(through, '+', block->used);
  int changed = 0;
  for (size_t i = 0; i < live->length; i++) changed |= live->bytes[i] != byte_at(block->live, i);
  drop(out), drop(through), drop(block->live);
  block->live = live;
  return changed;
}

int main(void) {
  enum { FUNCTIONS = 40 };
  Block *functions[FUNCTIONS];
  int lengths[FUNCTIONS];
  for (int f = 0; f < FUNCTIONS; f++) {
    int length = lengths[f] = 10 + skewed(900), variables = 16 + 2 * length;
    Block *blocks = functions[f] = malloc(length * sizeof(Block));
    for (int i = 0; i < length; i++) {
      blocks[i] = (Block){NEW(Bits), NEW(Bits), NEW(Bits), {i + (i + 1 < length), i - skewed(i + 1) / 8}};
      for (int n = below(5); n >= 0; n--) set(blocks[i].used, skewed(variables));
      for (int n = below(3); n > 0; n--) set(blocks[i].defined, below(variables));
    }
    for (int changed = 1; changed;) {
      changed = 0;
      for (int i = length - 1; i >= 0; i--) changed |= update(blocks, &blocks[i]);
    }
    for (int i = 0; i < length; i++) drop(blocks[i].used), drop(blocks[i].defined);
  }
  for (int f = 0; f < FUNCTIONS; free(functions[f++])) {
    printf("%zu bytes live on entry\n", functions[f]->live->length);
    for (int i = 0; i < lengths[f]; i++) drop(functions[f][i].live);
  }
}
