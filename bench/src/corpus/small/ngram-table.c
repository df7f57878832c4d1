// Counts the runs of one to three words in a hash table, and prints the commonest.
#include "common.h"

typedef struct Entry { char *text; long count; struct Entry *next; } Entry;
static Entry **slots;
static size_t size, count;

static void grow(void) {
  size_t old_size = size;
  Entry **old = slots;
  slots = calloc(size = 2 * size + 1, sizeof *slots);
  for (size_t i = 0; i < old_size; i++)
    for (Entry *entry; (entry = old[i]);) {
      Entry **slot = &slots[hash_text(entry->text) % size];
      old[i] = entry->next;
      entry->next = *slot;
      *slot = entry;
    }
  free(old);
}

// Takes over the text.
static void tally(char *text) {
  if (count >= 3 * size) grow();
  Entry **link = &slots[hash_text(text) % size];
  while (*link && strcmp((*link)->text, text)) link = &(*link)->next;
  if (*link) free(text);
  else *link = NEW(Entry), (*link)->text = text, count++;
  (*link)->count++;
}

int main(void) {
  char *recent[3] = {strdup(""), strdup(""), strdup("")}, gram[80];
  for (const char *word; (word = next_word());) {
    free(recent[0]);
    recent[0] = recent[1], recent[1] = recent[2], recent[2] = strdup(word);
    tally(strdup(word));
    sprintf(gram, "%s %s", recent[1], word);
    tally(strndup(gram, 23));
    sprintf(gram, "%s %s %s", recent[0], recent[1], word);
    tally(strndup(gram, 23));
  }
  for (size_t i = 0; i < size; i++)
    for (Entry *entry; (entry = slots[i]); free(entry->text), free(entry)) {
      slots[i] = entry->next;
      if (entry->count > 300) printf("%ld %s\n", entry->count, entry->text);
    }
  free(slots);
}
