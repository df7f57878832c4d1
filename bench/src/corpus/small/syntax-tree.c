// Differentiates random formulas three times, simplifying as it goes, and keeps the latest results.
#include "common.h"

// A node is allocated only as far as its kind needs.
typedef struct Tree { long kind; union { double value; char *name; struct Tree *left; }; struct Tree *right; } Tree;
enum { NUMBER, VARIABLE, EXP, SUM, PRODUCT };

static Tree *make(int kind) {
  Tree *tree = malloc(sizeof(Tree) - (kind < SUM ? sizeof(Tree *) : 0));
  tree->kind = kind;
  return tree;
}
static Tree *number(double value) { Tree *tree = make(NUMBER); tree->value = value; return tree; }
static Tree *variable(const char *name) { Tree *tree = make(VARIABLE); tree->name = strdup(name); return tree; }
static Tree *exponential(Tree *power) { Tree *tree = make(EXP); tree->left = power; return tree; }
static int equals(Tree *tree, double value) { return tree->kind == NUMBER && tree->value == value; }

static void drop(Tree *tree) {
  if (tree->kind == VARIABLE) free(tree->name);
  if (tree->kind >= EXP) drop(tree->left);
  if (tree->kind >= SUM) drop(tree->right);
  free(tree);
}

static Tree *binary(int kind, Tree *left, Tree *right) {
  if (equals(left, kind == PRODUCT) || (kind == PRODUCT && equals(right, 0))) return drop(left), right;
  if (equals(right, kind == PRODUCT) || (kind == PRODUCT && equals(left, 0))) return drop(right), left;
  Tree *tree = make(kind);
  tree->left = left, tree->right = right;
  return tree;
}

static Tree *copy(Tree *tree) {
  if (tree->kind == NUMBER) return number(tree->value);
  if (tree->kind == VARIABLE) return variable(tree->name);
  Tree *left = copy(tree->left);
  return tree->kind == EXP ? exponential(left) : binary(tree->kind, left, copy(tree->right));
}

static Tree *derive(Tree *tree) {
  if (tree->kind < EXP) return number(tree->kind == VARIABLE && !strcmp(tree->name, "x"));
  Tree *left = derive(tree->left);
  if (tree->kind == EXP) return binary(PRODUCT, left, copy(tree));
  if (tree->kind == SUM) return binary(SUM, left, derive(tree->right));
  left = binary(PRODUCT, left, copy(tree->right));
  Tree *right = derive(tree->right);
  return binary(SUM, left, binary(PRODUCT, copy(tree->left), right));
}

static Tree *formula(int depth) {
  if (depth == 0) return below(3) ? variable(below(2) ? "x" : next_phrase(16)) : number(below(9));
  Tree *left = formula(depth - 1);
  if (below(6) == 0) return exponential(left);
  Tree *right = formula(below(depth));
  return binary(SUM + below(2), left, right);
}

int main(void) {
  Tree *kept[100] = {0};
  for (int i = 0; i < 300; i++) {
    Tree *tree = formula(3 + below(4)), **slot = &kept[below(100)];
    for (int order = 0; order < 3; order++) {
      Tree *slope = derive(tree);
      drop(tree);
      tree = slope;
    }
    if (*slot) drop(*slot);
    *slot = tree;
  }
  for (int i = 0; i < 100; i++)
    if (kept[i]) drop(kept[i]);
}
