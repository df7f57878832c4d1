// A short run with a small heap: nested scopes declare, assign and forget names, as a shell's functions do.
#include "common.h"

typedef struct { char *name, *value; } Symbol;
typedef struct Scope { struct Scope *outer; Symbol **symbols; int count, capacity; } Scope;

static Symbol *find(Scope *scope, const char *name) {
  for (; scope; scope = scope->outer)
    for (int i = 0; i < scope->count; i++)
      if (!strcmp(scope->symbols[i]->name, name)) return scope->symbols[i];
  return NULL;
}

static Symbol *declare(Scope *scope, const char *name) {
  if (scope->count == scope->capacity)
    scope->symbols = realloc(scope->symbols, (scope->capacity = 2 * scope->capacity + 2) * sizeof(Symbol *));
  Symbol *symbol = scope->symbols[scope->count++] = NEW(Symbol);
  symbol->name = strdup(name);
  return symbol;
}

static void run(Scope *outer, Scope *globals, int statements) {
  Scope *scope = NEW(Scope);
  scope->outer = outer;
  for (int i = 0; i < statements; i++) {
    if (below(8) == 0) run(scope, globals, below(statements < 12 ? statements : 12));
    char *name = strdup(next_phrase(12));
    Symbol *symbol = find(scope, name);
    if (!symbol) symbol = declare(below(4) ? scope : globals, name);
    free(symbol->value);
    symbol->value = strdup(next_phrase(2 + skewed(200)));
    free(name);
  }
  for (int i = 0; i < scope->count; i++) free(scope->symbols[i]->name), free(scope->symbols[i]->value), free(scope->symbols[i]);
  free(scope->symbols), free(scope);
}

int main(void) {
  Scope globals = {0};
  for (int script = 0; script < 12; script++) run(&globals, &globals, 100 + below(400));
  printf("%d globals\n", globals.count);
}
