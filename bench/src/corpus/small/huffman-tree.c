// Gives the words of each part of a text a Huffman code, and keeps the code books.
#include "common.h"

enum { PARTS = 16, MOST_WORDS = 8000 };
typedef struct Node { long weight; struct Node *zero, *one; char word[]; } Node;
typedef struct Code { struct Code *next; char *word, *bits; } Code;

static int by_word(const void *a, const void *b) { return strcmp((*(Node **)a)->word, (*(Node **)b)->word); }
static int heaviest_first(const void *a, const void *b) { return (*(Node **)b)->weight - (*(Node **)a)->weight; }

static Node *node_of(long weight, Node *zero, Node *one, const char *word) {
  Node *node = malloc(sizeof(Node) + (word ? strlen(word) + 1 : 0));
  *node = (Node){weight, zero, one};
  if (word) strcpy(node->word, word);
  return node;
}

static Node *build(int words) {
  static Node *nodes[MOST_WORDS];
  for (int i = 0; i < words; i++) nodes[i] = node_of(1, NULL, NULL, next_phrase(16));
  qsort(nodes, words, sizeof *nodes, by_word);
  int count = 1;
  for (int i = 1; i < words; i++)
    if (by_word(&nodes[i], &nodes[count - 1])) nodes[count++] = nodes[i];
    else nodes[count - 1]->weight++, free(nodes[i]);
  qsort(nodes, count, sizeof *nodes, heaviest_first);
  while (--count) {
    Node *pair = node_of(nodes[count]->weight + nodes[count - 1]->weight, nodes[count], nodes[count - 1], NULL);
    int at = count - 1;
    for (; at > 0 && nodes[at - 1]->weight < pair->weight; at--) nodes[at] = nodes[at - 1];
    nodes[at] = pair;
  }
  return nodes[0];
}

// Uses up the tree.
static Code *list_codes(Node *node, char *bits, int depth, Code *rest) {
  if (node->zero) {
    bits[depth] = '0', rest = list_codes(node->zero, bits, depth + 1, rest);
    bits[depth] = '1', rest = list_codes(node->one, bits, depth + 1, rest);
  } else {
    Code *code = NEW(Code);
    code->next = rest, code->word = strdup(node->word), code->bits = strndup(bits, depth);
    rest = code;
  }
  free(node);
  return rest;
}

int main(void) {
  Code *books[PARTS];
  char bits[64];
  for (int part = 0; part < PARTS; part++) books[part] = list_codes(build(500 + skewed(MOST_WORDS - 500)), bits, 0, NULL);
  for (int part = 0; part < PARTS; part++)
    for (Code *code; (code = books[part]); free(code->word), free(code->bits), free(code))
      printf("%s %s\n", code->bits, code->word), books[part] = code->next;
}
