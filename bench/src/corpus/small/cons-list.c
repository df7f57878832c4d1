// Merge-sorts lists and takes their differences as a functional language would: immutable cells and boxed numbers.
#include "common.h"

typedef struct { int references, value; } Box;
typedef struct Cell { Box *head; struct Cell *tail; } Cell;

static Cell *cons(Box *head, Cell *tail) {
  Cell *cell = NEW(Cell);
  *cell = (Cell){head, tail};
  head->references++;
  return cell;
}

static Box *box(int value) {
  Box *boxed = NEW(Box);
  boxed->value = value;
  return boxed;
}

static void drop(Cell *list) {
  for (Cell *tail; list; list = tail) {
    tail = list->tail;
    if (!--list->head->references) free(list->head);
    free(list);
  }
}

static Cell *merge(Cell *a, Cell *b) {
  if (!a && !b) return NULL;
  return !b || (a && a->head->value <= b->head->value) ? cons(a->head, merge(a->tail, b)) : merge(b, a);
}

static Cell *sort(Cell *list, int length) {
  if (length == 1) return cons(list->head, NULL);
  Cell *middle = list;
  for (int i = 0; i < length / 2; i++) middle = middle->tail;
  Cell *front = sort(list, length / 2), *back = sort(middle, length - length / 2), *sorted = merge(front, back);
  drop(front), drop(back);
  return sorted;
}

static Cell *gaps(Cell *list) {
  if (!list->tail) return NULL;
  Cell *rest = gaps(list->tail);
  return cons(box(list->tail->head->value - list->head->value), rest);
}

int main(void) {
  Cell *results[8];
  for (int round = 0; round < 8; round++) {
    int length = 500 + below(4000);
    Cell *samples = NULL;
    for (int i = 0; i < length; i++) samples = cons(box(below(1000000)), samples);
    Cell *sorted = sort(samples, length);
    drop(samples);
    results[round] = gaps(sorted);
    drop(sorted);
  }
  for (int round = 0; round < 8; round++) printf("first gap %d\n", results[round]->head->value), drop(results[round]);
}
