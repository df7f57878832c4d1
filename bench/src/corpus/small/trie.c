// Indexes every suffix of every word in a trie whose child arrays fit exactly, and prunes the rare ones now and then.
#include "common.h"

typedef struct Trie { int count, width; char *letters; struct Trie **children; } Trie;

static void insert(Trie *node, const char *text) {
  for (; node->count++, *text; text++) {
    int i = 0;
    while (i < node->width && node->letters[i] != *text) i++;
    if (i == node->width) {
      node->letters = realloc(node->letters, ++node->width);
      node->children = realloc(node->children, node->width * sizeof(Trie *));
      node->letters[i] = *text;
      node->children[i] = NEW(Trie);
    }
    node = node->children[i];
  }
}

// Removes the descendants that were seen less often than `least`.
static void prune(Trie *node, int least) {
  int kept = 0;
  for (int i = 0; i < node->width; i++) {
    Trie *child = node->children[i];
    prune(child, least);
    if (child->count < least) free(child);
    else node->letters[kept] = node->letters[i], node->children[kept++] = child;
  }
  if (kept == node->width) return;
  node->width = kept;
  if (kept) node->children = realloc(node->children, kept * sizeof(Trie *));
  else free(node->letters), free(node->children), node->letters = NULL, node->children = NULL;
}

int main(void) {
  Trie root = {0};
  int words = 0;
  for (const char *word; (word = next_word());) {
    while (*word) insert(&root, word++);
    if (++words % 5000 == 0) prune(&root, 2);
  }
  printf("%d suffixes\n", root.count);
  prune(&root, root.count + 1);
}
