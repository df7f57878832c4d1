// A cache of answers with a budget in bytes, under skewed requests whose favourites and lengths drift.
#include "common.h"

enum { SLOTS = 4096, BUDGET = 400000 };
typedef struct Entry { struct Entry *chain, *older, *newer; char *value; char key[]; } Entry;
static Entry *slots[SLOTS], ring = {NULL, &ring, &ring};
static size_t used;

static Entry **find(const char *key) {
  Entry **link = &slots[hash_text(key) % SLOTS];
  while (*link && strcmp((*link)->key, key)) link = &(*link)->chain;
  return link;
}

static void unlink_entry(Entry *entry) { entry->older->newer = entry->newer, entry->newer->older = entry->older; }

static void evict(void) {
  Entry *oldest = ring.newer;
  unlink_entry(oldest);
  *find(oldest->key) = oldest->chain;
  used -= strlen(oldest->value) + 1;
  free(oldest->value), free(oldest);
}

int main(void) {
  static const char *const kinds[] = {"user", "session/token", "catalogue/search/results"};
  int hits = 0;
  for (int request = 0; request < 80000; request++) {
    char key[64];
    unsigned id = skewed(40000) + request / 8;
    Entry **link = find((sprintf(key, "%s/%u", kinds[id % 3], id), key)), *entry = *link;
    if (entry) hits++, unlink_entry(entry);
    else {
      entry = *link = calloc(1, sizeof(Entry) + strlen(key) + 1);
      strcpy(entry->key, key);
      entry->value = strdup(next_phrase(8 + below(60 + request / 400)));
      used += strlen(entry->value) + 1;
    }
    entry->older = ring.older, entry->newer = &ring;
    ring.older = ring.older->newer = entry;
    while (used > BUDGET) evict();
  }
  printf("%d hits\n", hits);
  while (used) evict();
}
