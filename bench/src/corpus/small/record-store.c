// A shop's catalogue under random edits: structs of several kinds, with strings of up to 256 bytes.
#include "common.h"

enum { CAPACITY = 6000 };
typedef struct Review { struct Review *next; char *text; int stars; } Review;
typedef struct { char *title, *summary; Review *reviews; int price, stock; } Item;
typedef struct { Item item; char isbn[14]; short pages; char *author; } Book;
typedef struct { Item item; double width, height, depth, weight; char maker[40]; } Tool;
typedef struct { Item item; int count; struct { short seconds; char name[18]; } tracks[]; } Album;

static Item *items[CAPACITY];

// An item's kind follows from its number.
static Item *create(int id) {
  Item *item;
  if (id % 3 == 0) {
    Book *book = NEW(Book);
    book->author = strdup(next_phrase(8 + below(24)));
    item = &book->item;
  } else if (id % 3 == 1) item = &NEW(Tool)->item;
  else {
    int count = 1 + below(10);
    Album *album = calloc(1, sizeof(Album) + count * sizeof album->tracks[0]);
    while (album->count < count) strcpy(album->tracks[album->count++].name, next_phrase(18));
    item = &album->item;
  }
  item->title = strdup(next_phrase(4 + below(60)));
  item->summary = strdup(next_phrase(1 + below(256)));
  return item;
}

static void withdraw(int id) {
  Item *item = items[id];
  for (Review *review; (review = item->reviews); free(review->text), free(review)) item->reviews = review->next;
  if (id % 3 == 0) free(((Book *)item)->author);
  free(item->title), free(item->summary), free(item);
  items[id] = NULL;
}

int main(void) {
  for (int edit = 0; edit < 40000; edit++) {
    int id = below(CAPACITY), action = below(10);
    Item *item = items[id];
    if (!item) items[id] = create(id);
    else if (action < 4) withdraw(id);
    else if (action < 7) free(item->summary), item->summary = strdup(next_phrase(1 + below(256)));
    else {
      Review *review = NEW(Review);
      *review = (Review){item->reviews, strdup(next_phrase(1 + skewed(256))), 1 + below(5)};
      item->reviews = review;
    }
  }
  for (int id = 0; id < CAPACITY; id++)
    if (items[id]) puts(items[id]->title), withdraw(id);
}
