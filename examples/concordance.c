// Notes the lines on which each word of its input stands. docs/export.md makes a WebAssembly module of it.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct Use { int line; struct Use *next; } Use;
typedef struct Word { char *text; Use *uses; struct Word *below, *above; } Word;

static int note(Word **link, const char *text, int line) {
  for (int order; *link && (order = strcmp(text, (*link)->text)) != 0;)
    link = order < 0 ? &(*link)->below : &(*link)->above;
  const int is_new = !*link;
  if (is_new && (*link = calloc(1, sizeof(Word)))) (*link)->text = strdup(text);
  Use *use = malloc(sizeof(Use));
  if (!*link || !(*link)->text || !use) abort();
  *use = (Use){line, (*link)->uses};
  (*link)->uses = use;
  return is_new;
}

int main(void) {
  const char *const start = sbrk(0);
  Word *root = NULL;
  char text[64];
  int length = 0, line = 1, count = 0;
  for (int letter; (letter = getchar()) != EOF; line += letter == '\n') {
    if (isalpha(letter) && length < 63) {
      text[length++] = (char)tolower(letter);
    } else if (length > 0) {
      text[length] = '\0';
      count += note(&root, text, line);
      length = 0;
    }
  }
  printf("%d words, heap of %d KiB\n", count, (int)((char *)sbrk(0) - start) / 1024);
}
