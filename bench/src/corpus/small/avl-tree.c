// Makes a concordance of each part of a text in an AVL tree, prints it, and frees all of it before the next.
#include "common.h"

typedef struct Place { int position; struct Place *next; } Place;
typedef struct Node { struct Node *children[2]; char *word; Place *places; int height; } Node;

static int height(Node *node) { return node ? node->height : 0; }
static int lean(Node *node) { return height(node->children[1]) - height(node->children[0]); }
static Node *measured(Node *node) { node->height = 1 + height(node->children[lean(node) > 0]); return node; }

static Node *lift(Node *node, int side) {
  Node *child = node->children[side];
  node->children[side] = child->children[!side];
  child->children[!side] = measured(node);
  return measured(child);
}

static Node *insert(Node *node, const char *word, int position) {
  if (!node) node = NEW(Node), node->word = strdup(word);
  int order = strcmp(word, node->word), side = order > 0;
  if (order) node->children[side] = insert(node->children[side], word, position);
  else {
    Place *place = NEW(Place);
    *place = (Place){position, node->places};
    node->places = place;
  }
  if (abs(lean(node)) < 2) return measured(node);
  if (lean(node->children[side]) * lean(node) < 0) node->children[side] = lift(node->children[side], !side);
  return lift(node, side);
}

static void print_and_free(Node *node) {
  if (!node) return;
  print_and_free(node->children[0]);
  printf("\n%s", node->word);
  for (Place *place; (place = node->places); free(place)) printf(" %d", place->position), node->places = place->next;
  print_and_free(node->children[1]);
  free(node->word), free(node);
}

int main(void) {
  for (int part = 0; part < 5; part++) {
    Node *root = NULL;
    for (int left = 4000 + below(16000); left > 0; left--) root = insert(root, next_phrase(14), left);
    print_and_free(root);
  }
}
