// A persistent map with an undo history: a hash array mapped trie, which copies a path at each change.
#include "common.h"

enum { HISTORY = 500 };
typedef struct Node { uint32_t references; uint16_t occupied, is_leaf; } Node;
typedef struct { Node node; Node *children[]; } Branch;
typedef struct { Node node; uint32_t key; char text[]; } Leaf;

static int width(Node *node) { return node->is_leaf ? 0 : __builtin_popcount(node->occupied); }
static Node *retain(Node *node) { node->references++; return node; }

static void release(Node *node) {
  if (!node || --node->references) return;
  for (int i = 0; i < width(node); i++) release(((Branch *)node)->children[i]);
  free(node);
}

static Branch *branch_of(uint16_t occupied) {
  Branch *branch = malloc(sizeof(Branch) + __builtin_popcount(occupied) * sizeof(Node *));
  branch->node = (Node){1, occupied, 0};
  return branch;
}

// A new version that holds the leaf.
static Node *with(Node *node, Leaf *leaf, int shift) {
  if (!node || (node->is_leaf && ((Leaf *)node)->key == leaf->key)) return &leaf->node;
  if (node->is_leaf) {
    Branch *above = branch_of(1 << (((Leaf *)node)->key >> shift & 15));
    above->children[0] = retain(node);
    Node *result = with(&above->node, leaf, shift);
    return release(&above->node), result;
  }
  int bit = 1 << (leaf->key >> shift & 15);
  Branch *copy = branch_of(node->occupied | bit);
  Node **from = ((Branch *)node)->children, **to = copy->children;
  for (int each = 1; each < 1 << 16; each <<= 1) {
    Node *child = node->occupied & each ? *from++ : NULL;
    if (each == bit) *to++ = with(child, leaf, shift + 4);
    else if (child) *to++ = retain(child);
  }
  return &copy->node;
}

int main(void) {
  Node *versions[HISTORY] = {0};
  for (int change = 1; change <= 25000; change++) {
    const char *text = next_phrase(4 + skewed(120));
    Leaf *leaf = malloc(sizeof(Leaf) + strlen(text) + 1);
    *leaf = (Leaf){{1, 0, 1}, skewed(60000) * 2654435761u};
    strcpy(leaf->text, text);
    release(versions[change % HISTORY]);
    versions[change % HISTORY] = with(versions[(change - 1) % HISTORY], leaf, 0);
  }
  for (int i = 0; i < HISTORY; i++) release(versions[i]);
}
