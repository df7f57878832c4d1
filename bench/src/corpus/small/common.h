// What the small-object programs share. Each is run with English prose on its standard input.
#include <ctype.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NEW(type) ((type *)calloc(1, sizeof(type)))

// From 0 to limit - 1, and the same in every run.
static inline unsigned below(unsigned limit) {
  static uint64_t state = 1;
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (state >> 32) * limit >> 32;
}

// The same range, with the low numbers far more popular.
static inline unsigned skewed(unsigned limit) { return below(below(below(limit) + 1) + 1); }

// The input's next word in lower case, or NULL at its end. It lasts until the next call.
static inline const char *next_word(void) {
  static char word[24];
  if (scanf("%*[^A-Za-z]") == EOF || scanf("%23[A-Za-z]", word) != 1) return NULL;
  for (char *letter = word; *letter; letter++) *letter = tolower(*letter);
  return word;
}

// The next words, as many as fit in `limit` bytes. It goes round the input, and lasts until the next call.
static inline const char *next_phrase(size_t limit) {
  static char phrase[1024];
  size_t length = 0;
  while (length + 1 < limit) {
    const char *word = next_word();
    if (!word) rewind(stdin);
    else if (length > 0 && length + strlen(word) + 2 > limit) break;
    else length += sprintf(phrase + length, "%s%s", length ? " " : "", word);
  }
  phrase[length < limit ? length : limit - 1] = 0;
  return phrase;
}

static inline uint32_t hash_text(const char *text) {
  uint32_t hash = 2166136261u;
  while (*text) hash = (hash ^ (unsigned char)*text++) * 16777619u;
  return hash;
}
