// Sorts batches of phrases through a B-tree whose leaves have no room for children, dropping repeats.
#include "common.h"

enum { HALF = 5, FULL = 2 * HALF + 1 };
typedef struct Node { int count, is_leaf; char *keys[FULL]; struct Node *children[]; } Node;

static Node *new_node(int is_leaf) {
  Node *node = calloc(1, sizeof(Node) + (is_leaf ? 0 : (FULL + 1) * sizeof(Node *)));
  node->is_leaf = is_leaf;
  return node;
}

static void place(Node *node, int at, char *key, Node *right) {
  for (int i = node->count++; i > at; i--) {
    node->keys[i] = node->keys[i - 1];
    if (right) node->children[i + 1] = node->children[i];
  }
  node->keys[at] = key;
  if (right) node->children[at + 1] = right;
}

static void split_child(Node *parent, int at) {
  Node *left = parent->children[at], *right = new_node(left->is_leaf);
  left->count = right->count = HALF;
  memcpy(right->keys, left->keys + HALF + 1, HALF * sizeof(char *));
  if (!left->is_leaf) memcpy(right->children, left->children + HALF + 1, (HALF + 1) * sizeof(Node *));
  place(parent, at, left->keys[HALF], right);
}

static void insert(Node *node, char *key) {
  int at = 0, order = 1;
  while (at < node->count && (order = strcmp(key, node->keys[at])) > 0) at++;
  if (order == 0) free(key);
  else if (node->is_leaf) place(node, at, key, NULL);
  else {
    insert(node->children[at], key);
    if (node->children[at]->count == FULL) split_child(node, at);
  }
}

static void print_and_free(Node *node) {
  for (int i = 0; i <= node->count; i++) {
    if (!node->is_leaf) print_and_free(node->children[i]);
    if (i < node->count) puts(node->keys[i]), free(node->keys[i]);
  }
  free(node);
}

int main(void) {
  for (int batch = 0; batch < 3; batch++) {
    Node *root = new_node(1);
    for (int left = 10000 + below(30000); left > 0; left--) {
      insert(root, strdup(next_phrase(8 + skewed(160))));
      if (root->count < FULL) continue;
      Node *above = new_node(0);
      above->children[0] = root;
      split_child(root = above, 0);
    }
    print_and_free(root);
  }
}
