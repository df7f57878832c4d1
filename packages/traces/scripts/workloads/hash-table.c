/* Counts the words on stdin. It is here to give the compiler something to do. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct entry {
  struct entry *next;
  unsigned count;
  char word[];
};

static struct entry *buckets[1024];

static struct entry *find(const char *word) {
  unsigned hash = 0;
  for (const char *letter = word; *letter; letter++) hash = hash * 31 + tolower(*letter);
  struct entry **link = &buckets[hash % 1024];
  while (*link && strcasecmp((*link)->word, word) != 0) link = &(*link)->next;
  if (!*link) {
    *link = calloc(1, sizeof **link + strlen(word) + 1);
    if (!*link) exit(1);
    strcpy((*link)->word, word);
  }
  return *link;
}

int main(void) {
  char word[64];
  while (scanf("%63s", word) == 1) find(word)->count++;
  for (int index = 0; index < 1024; index++) {
    for (struct entry *entry = buckets[index]; entry; entry = entry->next) {
      printf("%u %s\n", entry->count, entry->word);
    }
  }
  return 0;
}
