// Raises sparse polynomials in several variables to powers, as sorted lists of terms, modulo a prime.
#include "common.h"

enum { PRIME = 32003 };
typedef struct Term { struct Term *next; int coefficient; uint8_t powers[]; } Term;
static int variables;

static Term *new_term(void) { return calloc(1, sizeof(Term) + variables); }

static void drop(Term *term) {
  for (Term *next; term; term = next) next = term->next, free(term);
}

// Uses up both lists.
static Term *add(Term *a, Term *b) {
  Term *sum = NULL, **end = &sum;
  while (a && b) {
    int order = memcmp(a->powers, b->powers, variables);
    Term **first = order < 0 ? &a : &b, *term = *first;
    *first = term->next;
    if (order) *end = term, end = &term->next;
    else a->coefficient = (a->coefficient + term->coefficient) % PRIME, free(term);
  }
  *end = a ? a : b;
  return sum;
}

static Term *multiply(Term *a, Term *b) {
  Term *product = NULL;
  for (; b; b = b->next) {
    Term *row = NULL, **end = &row;
    for (Term *term = a; term; term = term->next, end = &(*end)->next) {
      *end = new_term();
      (*end)->coefficient = term->coefficient * b->coefficient % PRIME;
      for (int v = 0; v < variables; v++) (*end)->powers[v] = term->powers[v] + b->powers[v];
    }
    product = add(product, row);
  }
  return product;
}

int main(void) {
  for (variables = 3; variables <= 27; variables += 6) {
    Term *base = NULL;
    for (int i = 0; i < 9; i++) {
      Term *term = new_term();
      term->coefficient = 1 + below(PRIME - 1);
      for (int factors = below(4); factors >= 0; factors--) term->powers[below(variables)]++;
      base = add(base, term);
    }
    Term *power = multiply(base, base);
    for (int exponent = 2; exponent < 7; exponent++) {
      Term *next = multiply(power, base);
      drop(power);
      power = next;
    }
    printf("leading coefficient %d\n", power->coefficient);
    drop(power), drop(base);
  }
}
