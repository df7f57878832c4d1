// Counts the solutions of the eight queens with a binary decision diagram, collected by mark and sweep.
#include "common.h"

enum { SIDE = 8, CELLS = SIDE * SIDE, MEMO_SLOTS = 1 << 13 };
typedef struct Node { short variable, marked; unsigned id; struct Node *low, *high, *next; } Node;
typedef struct Memo { Node *left, *right, *result; struct Memo *next; } Memo;
typedef struct { Node **slots; size_t size, count; } Level;

static Node no = {CELLS, 1, 0}, yes = {CELLS, 1, 1};
static unsigned next_id = 2;
static Level levels[CELLS];
static Memo *memos[MEMO_SLOTS];

static size_t hash_pair(Node *a, Node *b) { return (a->id * 1000003ul + b->id) * 0x9e3779b97f4a7c15u >> 40; }

static void link_node(Level *level, Node *node) {
  Node **slot = &level->slots[hash_pair(node->low, node->high) % level->size];
  node->next = *slot;
  *slot = node;
  level->count++;
}

// Moves the level to a table that suits its count. A sweep drops the unmarked nodes on the way.
static void rehash(Level *level, int sweep) {
  Level old = *level;
  *level = (Level){calloc(old.count + 3, sizeof(Node *)), old.count + 3, 0};
  for (size_t i = 0; i < old.size; i++)
    for (Node *node = old.slots[i], *next; node; node = next) {
      next = node->next;
      if (sweep && !node->marked) free(node);
      else node->marked = 0, link_node(level, node);
    }
  free(old.slots);
}

static Node *node_of(int variable, Node *low, Node *high) {
  if (low == high) return low;
  Level *level = &levels[variable];
  if (level->count >= 2 * level->size) rehash(level, 0);
  for (Node *node = level->slots[hash_pair(low, high) % level->size]; node; node = node->next)
    if (node->low == low && node->high == high) return node;
  Node *node = NEW(Node);
  *node = (Node){variable, 0, next_id++, low, high};
  link_node(level, node);
  return node;
}

static Node *both(Node *a, Node *b) {
  if (a == &no || b == &yes) return a;
  if (b == &no || a == &yes) return b;
  Memo **slot = &memos[hash_pair(a, b) % MEMO_SLOTS];
  for (Memo *memo = *slot; memo; memo = memo->next)
    if (memo->left == a && memo->right == b) return memo->result;
  int top = a->variable < b->variable ? a->variable : b->variable;
  Node *low = both(a->variable == top ? a->low : a, b->variable == top ? b->low : b);
  Node *high = both(a->variable == top ? a->high : a, b->variable == top ? b->high : b);
  Memo *memo = NEW(Memo);
  *memo = (Memo){a, b, node_of(top, low, high), *slot};
  return (*slot = memo)->result;
}

static void mark(Node *node) {
  if (!node->marked) node->marked = 1, mark(node->low), mark(node->high);
}

static void collect(Node *root) {
  for (int i = 0; i < MEMO_SLOTS; i++)
    for (Memo *memo; (memo = memos[i]); free(memo)) memos[i] = memo->next;
  mark(root);
  for (int i = 0; i < CELLS; i++) rehash(&levels[i], 1);
}

// A queen on this cell means none on the later cells that she attacks.
static Node *safe(int cell) {
  Node *clear = &yes;
  for (int other = CELLS - 1; other > cell; other--) {
    int down = other / SIDE - cell / SIDE, across = abs(other % SIDE - cell % SIDE);
    if (!down || !across || down == across) clear = node_of(other, clear, &no);
  }
  return node_of(cell, &yes, clear);
}

static int paths(Node *node) { return node->variable == CELLS ? node == &yes : paths(node->low) + paths(node->high); }

int main(void) {
  Node *board = &yes;
  for (int row = SIDE - 1; row >= 0; row--) {
    Node *taken = &no;
    for (int column = SIDE - 1; column >= 0; column--) taken = node_of(row * SIDE + column, taken, &yes);
    board = both(board, taken);
    for (int column = SIDE - 1; column >= 0; column--) collect(board = both(board, safe(row * SIDE + column)));
  }
  printf("%d solutions\n", paths(board));
  collect(&no);
}
