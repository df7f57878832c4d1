// Tabulates Stirling numbers of the second kind exactly, keeping every eighth row. Each result is a new number.
#include "common.h"

enum { ROWS = 320 };
typedef struct { uint32_t length, limbs[]; } Big;

static Big *small(uint32_t value) {
  Big *big = malloc(sizeof(Big) + 4);
  big->length = 1, big->limbs[0] = value;
  return big;
}
static uint64_t limb(Big *big, uint32_t i) { return i < big->length ? big->limbs[i] : 0; }

static Big *trimmed(Big *big) {
  if (big->limbs[big->length - 1]) return big;
  while (big->length > 1 && !big->limbs[big->length - 1]) big->length--;
  return realloc(big, sizeof(Big) + 4 * big->length);
}

static Big *times(Big *a, uint32_t factor) {
  Big *product = malloc(sizeof(Big) + 4 * (a->length + 1));
  product->length = a->length + 1;
  for (uint64_t i = 0, carry = 0; i < product->length; i++, carry >>= 32) product->limbs[i] = carry += limb(a, i) * factor;
  return trimmed(product);
}

static Big *plus(Big *a, Big *b) {
  uint32_t length = 1 + (a->length > b->length ? a->length : b->length);
  Big *sum = malloc(sizeof(Big) + 4 * length);
  sum->length = length;
  for (uint64_t i = 0, carry = 0; i < length; i++, carry >>= 32) sum->limbs[i] = carry += limb(a, i) + limb(b, i);
  return trimmed(sum);
}

static void drop_row(Big **row, int n) {
  for (int k = 0; k <= n; k++) free(row[k]);
  free(row);
}

int main(void) {
  Big **rows[ROWS + 1];
  for (int n = 0; n <= ROWS; n++) {
    Big **row = rows[n] = malloc((n + 1) * sizeof(Big *));
    row[n] = small(1);
    if (n == 0) continue;
    row[0] = small(0);
    for (int k = 1; k < n; k++) {
      Big *scaled = times(rows[n - 1][k], k);
      row[k] = plus(scaled, rows[n - 1][k - 1]);
      free(scaled);
    }
    if ((n - 1) % 8) drop_row(rows[n - 1], n - 1);
  }
  for (int n = 0; n <= ROWS; n += 8) printf("%u limbs\n", rows[n][n / 4]->length), drop_row(rows[n], n);
}
