// An exchange's order book: a skip list of prices, each with a queue of orders that are filled from the front.
#include "common.h"

enum { HEIGHT = 14 };
typedef struct Order { struct Order *next; int quantity; char trader[]; } Order;
typedef struct Level { int price, height; Order *first, *last; struct Level *next[]; } Level;

static Level *level_of(int price, int height) {
  Level *level = calloc(1, sizeof(Level) + height * sizeof(Level *));
  level->price = price, level->height = height;
  return level;
}

static Level *find_or_add(Level *book, int price) {
  Level *before[HEIGHT];
  for (int h = HEIGHT - 1; h >= 0; before[h--] = book)
    while (book->next[h] && book->next[h]->price < price) book = book->next[h];
  if (book->next[0] && book->next[0]->price == price) return book->next[0];
  int height = 1;
  while (height < HEIGHT && below(2)) height++;
  Level *level = level_of(price, height);
  for (int h = 0; h < height; h++) level->next[h] = before[h]->next[h], before[h]->next[h] = level;
  return level;
}

static void offer(Level *book, int price, int quantity, const char *trader) {
  Level *level = find_or_add(book, price);
  Order *order = calloc(1, sizeof(Order) + strlen(trader) + 1);
  order->quantity = quantity;
  strcpy(order->trader, trader);
  level->last = *(level->first ? &level->last->next : &level->first) = order;
}

static void buy(Level *book, int quantity) {
  for (Level *best; (best = book->next[0]);) {
    Order *order = best->first;
    if (order->quantity > quantity) {
      order->quantity -= quantity;
      return;
    }
    quantity -= order->quantity;
    best->first = order->next;
    free(order);
    if (best->first) continue;
    for (int h = 0; h < best->height; h++) book->next[h] = best->next[h];
    free(best);
  }
}

int main(void) {
  Level *book = level_of(0, HEIGHT);
  for (int tick = 0; tick < 60000; tick++) {
    int price = tick / 4 + skewed(30000), quantity = 1 + below(100);
    if (below(10)) offer(book, price, quantity, next_phrase(20));
    else buy(book, quantity * (tick / 10000 % 2 ? 11 : 4));
  }
  buy(book, 1 << 30);
  free(book);
}
