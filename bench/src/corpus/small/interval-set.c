// Tracks which parts of many downloads have arrived, as lists of intervals that merge until one is left.
#include "common.h"

enum { ACTIVE = 1500 };
typedef struct Interval { int start, end; struct Interval *next; } Interval;
typedef struct { Interval *received; int length; char name[]; } Download;

static void add(Interval **link, int start, int end) {
  while (*link && (*link)->end < start) link = &(*link)->next;
  Interval *merged = NEW(Interval);
  *merged = (Interval){start, end, *link};
  for (Interval *next; (next = merged->next) && next->start <= merged->end; free(next)) {
    if (next->start < merged->start) merged->start = next->start;
    if (next->end > merged->end) merged->end = next->end;
    merged->next = next->next;
  }
  *link = merged;
}

static void drop(Download *download) {
  for (Interval *first; (first = download->received); free(first)) download->received = first->next;
  free(download);
}

int main(void) {
  static Download *downloads[ACTIVE];
  for (int packet = 0; packet < 150000; packet++) {
    Download **slot = &downloads[below(ACTIVE)];
    if (!*slot) {
      const char *name = next_phrase(10 + below(100));
      *slot = calloc(1, sizeof(Download) + strlen(name) + 1);
      (*slot)->length = 2 + skewed(2000);
      strcpy((*slot)->name, name);
    }
    int start = (int)below((*slot)->length + 2) - 2;
    add(&(*slot)->received, start, start + 3);
    Interval *first = (*slot)->received;
    if (first->start <= 0 && first->end >= (*slot)->length) puts((*slot)->name), drop(*slot), *slot = NULL;
  }
  for (int i = 0; i < ACTIVE; i++)
    if (downloads[i]) drop(downloads[i]);
}
