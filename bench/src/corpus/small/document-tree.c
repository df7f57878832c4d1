// Builds JSON-like documents, writes each into a string that doubles, and keeps a window of the recent ones.
#include "common.h"

typedef struct Value { char *key, *text; int count; struct Value **members; } Value;
typedef struct { char *bytes; size_t length, capacity; } Buffer;

static Value *build(int depth) {
  Value *value = NEW(Value);
  value->key = strdup(next_phrase(10));
  if (depth == 0 || below(3) == 0) value->text = strdup(next_phrase(2 + skewed(256)));
  else
    for (int wanted = 1 + below(8); value->count < wanted; value->count++) {
      // A count that is a power of two has filled the array.
      if (!(value->count & (value->count - 1)))
        value->members = realloc(value->members, (value->count ? 2 * value->count : 1) * sizeof(Value *));
      value->members[value->count] = build(depth - 1);
    }
  return value;
}

static void append(Buffer *buffer, const char *text) {
  while (buffer->length + strlen(text) >= buffer->capacity)
    buffer->bytes = realloc(buffer->bytes, buffer->capacity = buffer->capacity ? 2 * buffer->capacity : 32);
  buffer->length = stpcpy(buffer->bytes + buffer->length, text) - buffer->bytes;
}

static void write_value(Buffer *out, Value *value) {
  append(out, value->key);
  append(out, value->text ? ": '" : ": {");
  for (int i = 0; i < value->count; i++) write_value(out, value->members[i]);
  if (value->text) append(out, value->text);
  append(out, value->text ? "', " : "}, ");
}

static void drop(Value *value) {
  if (!value) return;
  for (int i = 0; i < value->count; i++) drop(value->members[i]);
  free(value->key), free(value->text), free(value->members), free(value);
}

int main(void) {
  enum { WINDOW = 120 };
  Value *recent[WINDOW] = {0};
  for (int i = 0; i < 700; i++) {
    Buffer out = {0};
    drop(recent[i % WINDOW]);
    write_value(&out, recent[i % WINDOW] = build(1 + below(4)));
    puts(out.bytes);
    free(out.bytes);
  }
  for (int i = 0; i < WINDOW; i++) drop(recent[i]);
}
