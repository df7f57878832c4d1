/* The live programs of src/workloads/programs, call for call. Each is described there. */
#include <string.h>

#include "allocator.h"
#include "channel.h"
#include "workload.h"

static uint32_t next_random(uint32_t state) { return state * 1664525u + 1013904223u; }

static uint32_t mix(uint32_t checksum, uint32_t value) { return checksum * 31u + value; }

static void verify(int holds, const char *damage) {
  if (!holds) fail("result", "%s", damage);
}

/* treeadd */

typedef struct Tree {
  struct Tree *left, *right;
  int32_t unused[2], value;
} Tree;
enum { TREE_BYTES = 32, WALKS = 10 };

static Tree *build_tree(int32_t depth) {
  if (depth == 0) return NULL;
  Tree *node = allocator.malloc(TREE_BYTES);
  node->value = depth;
  node->left = build_tree(depth - 1);
  node->right = build_tree(depth - 1);
  return node;
}

static int32_t sum_tree(const Tree *node) {
  return node->left ? node->value + sum_tree(node->left) + sum_tree(node->right) : node->value;
}

static void release_tree(Tree *node) {
  if (!node) return;
  release_tree(node->left);
  release_tree(node->right);
  allocator.free(node);
}

static uint32_t treeadd(int32_t depth) {
  Tree *root = build_tree(depth);
  int32_t expected = (2 << depth) - depth - 2, total = 0;
  for (int32_t walk = 0; walk < WALKS; walk++) {
    root->value = depth + walk;
    total = sum_tree(root);
    verify(total == expected + walk, "the tree adds up to the wrong sum");
  }
  release_tree(root);
  return total;
}

/* hash-table */

typedef struct Entry {
  struct Entry *next;
  uint32_t key, value[];
} Entry;
enum { ENTRY_BYTES = 12, BUCKET_BYTES = 8, FIRST_BUCKETS = 16, KEY_SHIFT = 18 };

static uint32_t value_words(uint32_t key) { return 1 + ((key >> 3) & 15); }

static Entry **bucket_of(Entry **table, uint32_t buckets, uint32_t key) {
  return table + (((key * 0x9e3779b1u) >> 16) & (buckets - 1));
}

static Entry **new_table(uint32_t buckets) {
  return memset(allocator.malloc(buckets * BUCKET_BYTES), 0, buckets * BUCKET_BYTES);
}

static Entry **doubled(Entry **old, uint32_t buckets) {
  Entry **table = new_table(2 * buckets);
  for (uint32_t bucket = 0; bucket < buckets; bucket++) {
    for (Entry *entry = old[bucket], *next; entry; entry = next) {
      Entry **head = bucket_of(table, 2 * buckets, entry->key);
      next = entry->next;
      entry->next = *head;
      *head = entry;
    }
  }
  allocator.free(old);
  return table;
}

static Entry *new_entry(uint32_t key) {
  Entry *entry = allocator.malloc(ENTRY_BYTES + 4 * value_words(key));
  entry->next = NULL;
  entry->key = key;
  for (uint32_t index = 0; index < value_words(key); index++) entry->value[index] = key + index;
  return entry;
}

static uint32_t remove_entry(Entry **link) {
  Entry *entry = *link;
  uint32_t key = entry->key;
  for (uint32_t index = 0; index < value_words(key); index++) {
    verify(entry->value[index] == key + index, "an entry has lost its value");
  }
  *link = entry->next;
  allocator.free(entry);
  return key;
}

static uint32_t hash_table(int32_t steps) {
  uint32_t buckets = FIRST_BUCKETS, count = 0, checksum = 0, random = 1;
  Entry **table = new_table(buckets);
  for (int32_t step = 0; step < steps; step++) {
    random = next_random(random);
    uint32_t key = random >> KEY_SHIFT;
    Entry **link = bucket_of(table, buckets, key);
    while (*link && (*link)->key != key) link = &(*link)->next;
    if (*link) {
      checksum = mix(checksum, remove_entry(link));
      count--;
      continue;
    }
    *link = new_entry(key);
    if (++count > buckets) {
      table = doubled(table, buckets);
      buckets *= 2;
    }
  }
  for (uint32_t bucket = 0; bucket < buckets; bucket++) {
    for (; table[bucket]; count--) checksum = mix(checksum, remove_entry(table + bucket));
  }
  verify(count == 0, "the table has lost or gained entries");
  allocator.free(table);
  return checksum;
}

/* vectors */

typedef struct {
  void *data;
  uint32_t length, capacity;
} Slot;
enum { SLOTS = 256, SLOT_BYTES = 16 };

static uint32_t drain(Slot *at, uint32_t slot) {
  const uint32_t length = at->length, *words = at->data;
  const uint8_t *bytes = at->data;
  if (slot & 1) {
    for (uint32_t index = 0; index < length / 4; index++) {
      verify(words[index] == slot + index, "a vector has lost an element");
    }
  } else {
    for (uint32_t index = 0; index < length; index++) {
      verify(bytes[index] == ((slot + index) & 0x7f), "a string has lost a character");
    }
  }
  if (at->data) allocator.free(at->data);
  *at = (Slot){0};
  return length;
}

static uint32_t vectors(int32_t steps) {
  Slot *table = memset(allocator.malloc(SLOTS * SLOT_BYTES), 0, SLOTS * SLOT_BYTES);
  uint32_t checksum = 0, random = 2;
  for (int32_t step = 0; step < steps; step++) {
    random = next_random(random);
    uint32_t slot = random >> 24;
    Slot *at = table + slot;
    if (((random >> 18) & 63) == 0) checksum = mix(checksum, drain(at, slot));
    uint32_t length = at->length, grown = length + (1 + ((random >> 14) & 15)) * (slot & 1 ? 4 : 1);
    if (grown > at->capacity) {
      at->capacity = slot & 1 ? grown + (grown >> 3) * 4 : grown;
      at->data = at->data ? resize(at->data, length, at->capacity) : allocator.malloc(at->capacity);
    }
    uint32_t *words = at->data;
    uint8_t *bytes = at->data;
    if (slot & 1) {
      for (uint32_t index = length / 4; index < grown / 4; index++) words[index] = slot + index;
    } else {
      for (uint32_t index = length; index < grown; index++) bytes[index] = (slot + index) & 0x7f;
    }
    at->length = grown;
  }
  for (uint32_t slot = 0; slot < SLOTS; slot++) checksum = mix(checksum, drain(table + slot, slot));
  allocator.free(table);
  return checksum;
}

/* list-sort */

typedef struct Link {
  struct Link *next;
  uint32_t key;
} Link;
enum { LINK_BYTES = 16, ROUNDS = 3 };

static Link *merge(Link *left, Link *right) {
  Link *head, **tail = &head;
  while (left && right) {
    if (left->key <= right->key) {
      *tail = left;
      left = left->next;
    } else {
      *tail = right;
      right = right->next;
    }
    tail = &(*tail)->next;
  }
  *tail = left ? left : right;
  return head;
}

static Link *sort(Link *list, int32_t length) {
  if (length < 2) return list;
  int32_t half = length / 2;
  Link *last = list;
  for (int32_t index = 1; index < half; index++) last = last->next;
  Link *rest = last->next;
  last->next = NULL;
  Link *left = sort(list, half);
  return merge(left, sort(rest, length - half));
}

static uint32_t list_sort(int32_t length) {
  Link *list = NULL;
  int32_t count = 0;
  uint32_t random = 3, key_sum = 0, checksum = 0;
  for (int32_t round = 1; round <= ROUNDS; round++) {
    for (; count < length; count++) {
      random = next_random(random);
      Link *node = allocator.malloc(LINK_BYTES + 8 * ((random >> 12) & 3));
      node->key = random >> 8;
      node->next = list;
      key_sum += node->key;
      list = node;
    }
    Link *node = sort(list, length);
    uint32_t previous = 0;
    list = NULL;
    for (int32_t index = 0; index < length; index++) {
      verify(node && node->key >= previous, "the list is out of order or cut short");
      uint32_t key = node->key;
      Link *next = node->next;
      checksum = mix(checksum, key);
      if (index & 1 || round == ROUNDS) {
        allocator.free(node);
        key_sum -= key;
        count--;
      } else {
        node->next = list;
        list = node;
      }
      previous = key;
      node = next;
    }
  }
  verify(key_sum == 0, "a key has changed");
  return checksum;
}

Program *find_program(const char *name) {
  if (strcmp(name, "treeadd") == 0) return treeadd;
  if (strcmp(name, "hash-table") == 0) return hash_table;
  if (strcmp(name, "vectors") == 0) return vectors;
  if (strcmp(name, "list-sort") == 0) return list_sort;
  return NULL;
}
