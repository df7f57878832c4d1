/*
 * Prints how many blocks of one size glibc's thread cache holds, and the largest request that it serves. They differ
 * between releases, and glibc does not report them. A block in the cache still counts as in use.
 */
#include <malloc.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

/* The first is too large for the fast bins, and the second too small for a mapping of its own. */
enum { SMALL = 256, LARGEST = 1 << 16, MOST_BLOCKS = 1024 };

static bool is_cached_when_freed(void *block) {
  size_t before = mallinfo2().uordblks;
  free(block);
  return mallinfo2().uordblks >= before;
}

int main(void) {
  int largest = SMALL;
  while (largest < LARGEST && is_cached_when_freed(malloc(largest + 8))) largest += largest < 2048 ? 8 : 2048;
  static void *blocks[MOST_BLOCKS];
  for (int index = 0; index < MOST_BLOCKS; index++) blocks[index] = malloc(SMALL);
  int count = 0;
  while (count < MOST_BLOCKS && is_cached_when_freed(blocks[count])) count++;
  printf("%d %d\n", count, largest);
}
