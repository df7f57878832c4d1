// An editor's buffer: a treap of pieces of text, typed into, cut and pasted around a wandering cursor.
#include "common.h"

typedef struct Rope { struct Rope *left, *right; char *text; unsigned length, total, priority; } Rope;

static unsigned total(Rope *rope) { return rope ? rope->total : 0; }
static Rope *measured(Rope *rope) { rope->total = total(rope->left) + rope->length + total(rope->right); return rope; }

static Rope *piece(const char *text) {
  Rope *rope = NEW(Rope);
  *rope = (Rope){.text = strdup(text), .length = strlen(text), .priority = below(1 << 30)};
  return measured(rope);
}

static Rope *join(Rope *a, Rope *b) {
  if (!a || !b) return a ? a : b;
  if (a->priority > b->priority) return a->right = join(a->right, b), measured(a);
  return b->left = join(a, b->left), measured(b);
}

// Returns what lies before the position, and leaves the remainder in `rest`.
static Rope *split(Rope *rope, unsigned at, Rope **rest) {
  if (!rope) return *rest = NULL;
  unsigned before = total(rope->left);
  if (at <= before) {
    Rope *head = split(rope->left, at, &rope->left);
    return *rest = measured(rope), head;
  }
  if (at >= before + rope->length) return rope->right = split(rope->right, at - before - rope->length, rest), measured(rope);
  *rest = join(piece(rope->text + at - before), rope->right);
  rope->right = NULL;
  rope->text[rope->length = at - before] = 0;
  rope->text = realloc(rope->text, rope->length + 1);
  return measured(rope);
}

static void drop(Rope *rope) {
  if (rope) drop(rope->left), drop(rope->right), free(rope->text), free(rope);
}

int main(void) {
  Rope *buffer = NULL, *clipboard = NULL;
  for (int line = 0; line < 2000; line++) buffer = join(buffer, piece(next_phrase(80 + below(120))));
  for (unsigned edit = 0, cursor = 0; edit < 20000; edit++) {
    cursor = below(20) ? (cursor + below(100)) % total(buffer) : below(total(buffer));
    Rope *tail, *head = split(buffer, cursor, &tail);
    int action = below(10);
    if (action < 5) head = join(head, piece(next_phrase(2 + skewed(200))));
    else if (action < 9) drop(clipboard), clipboard = split(tail, 1 + skewed(400), &tail);
    else head = join(head, clipboard), clipboard = NULL;
    buffer = join(head, tail);
  }
  printf("%u characters\n", total(buffer));
  drop(buffer), drop(clipboard);
}
