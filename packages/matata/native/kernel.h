// The arithmetic. It rounds exactly as the WebAssembly kernels do, so the two give the same bits.
//
// A panel is LANES neighbouring columns of A, packed one vector to a row. The product of two panels is a
// square of the result, summed in float32 within a layer of rows and in float64 from layer to layer.
#pragma once
#include "vector.h"

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))

// Rows packed before moving on to the next panel: few enough that their cache lines are still there.
enum { PACK_ROWS = 16 };
enum { SQUARE = LANES * LANES };

typedef union {
  Vector rows[LANES];
  float entries[SQUARE];
} Square;

typedef struct {
  _Alignas(Vector) double entries[SQUARE];
} Totals;

typedef struct {
  const float *entries;
  size_t rows, cols;
  float scale; // a power of two that every entry is multiplied by as it is packed
} Input;

typedef struct {
  float *entries;
  size_t cols;
  double factor;
} Output;

// The panels from `first` up to `end`.
typedef struct {
  size_t first, end;
} Strip;

// Consecutive rows of A, packed. The first layer starts the totals, and the rest add to them.
typedef struct {
  Vector *panels;
  size_t stride; // from one panel to the next
  size_t first_row, rows;
  bool is_first;
} Layer;

// Memory that is needed next, and is fetched into the cache behind the arithmetic. It may run past the end
// of an array, since a prefetch never faults.
typedef struct {
  const char *start;
  size_t bytes;
} Ahead;

INLINE Vector *panel_of(Layer layer, size_t panel) { return layer.panels + panel * layer.stride; }

// A panel at the right edge is filled up with whatever follows each row. Those lanes reach only entries
// outside the result, which are never stored.
INLINE Vector load(Input input, size_t at) {
  size_t rest = input.rows * input.cols - at;
  Vector entries;
  if (__builtin_expect(rest >= LANES, true)) {
    memcpy(&entries, input.entries + at, sizeof entries);
  } else {
    Vector last = {0};
    entries = *(Vector *)memcpy(&last, input.entries + at, rest * sizeof(float));
  }
  return entries * input.scale;
}

// Also sums each column's squares into `diagonals`, if given: the bits that `multiply` will get for them.
INLINE void pack(Input input, Layer layer, Strip strip, Vector *diagonals) {
  for (size_t top = 0; top < layer.rows; top += PACK_ROWS) {
    for (size_t panel = strip.first; panel < strip.end; panel++) {
      Vector sum = diagonals && top > 0 ? diagonals[panel] : splat(0);
      for (size_t row = top; row < MIN(top + PACK_ROWS, layer.rows); row++) {
        Vector entries = load(input, (layer.first_row + row) * input.cols + panel * LANES);
        panel_of(layer, panel)[row] = entries;
        sum = multiply_add(entries, entries, sum);
      }
      if (diagonals) diagonals[panel] = sum;
    }
  }
}

// The micro-kernel: TILE_ROWS columns of A, from `col` on, times `width` panels, from `right` on.
INLINE void multiply_tile(Layer layer, size_t col, size_t right, int width, Square *squares, Ahead ahead) {
  const float *left = (const float *)panel_of(layer, col / LANES) + col % LANES;
  size_t step = ahead.bytes / layer.rows + 1;
  Vector sums[TILE_ROWS][TILE_PANELS];
  UNROLLED for (int i = 0; i < TILE_ROWS; i++) UNROLLED for (int j = 0; j < width; j++) sums[i][j] = splat(0);

  for (size_t row = 0; row < layer.rows; row++) {
    __builtin_prefetch(ahead.start + row * step, 0, 2);
    UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
      Vector value = splat(left[row * LANES + i]);
      UNROLLED for (int j = 0; j < width; j++)
        sums[i][j] = multiply_add(value, panel_of(layer, right + j)[row], sums[i][j]);
    }
  }

  UNROLLED for (int i = 0; i < TILE_ROWS; i++)
    UNROLLED for (int j = 0; j < width; j++) squares[j].rows[col % LANES + i] = sums[i][j];
}

// Rounding can lift the product of two nearly equal columns just above the largest diagonal entry.
INLINE Vector clamp(Vector value) {
  Mask sign = (Mask)value & (Mask)splat(-0.0f), is_over = (Vector)((Mask)value ^ sign) > 1;
  return (Vector)((is_over & (sign | (Mask)splat(1))) | (~is_over & (Mask)value));
}

INLINE float *corner_of(Output output, size_t down, size_t across) {
  return output.entries + (down * output.cols + across) * LANES;
}

// Writes as much of `rows` as lies within the result, where the panels `down` and `across` meet.
INLINE void write_square(Output output, size_t down, size_t across, const Vector rows[LANES]) {
  float *corner = corner_of(output, down, across);
  size_t height = MIN(LANES, output.cols - down * LANES), width = MIN(LANES, output.cols - across * LANES);
  if (height == LANES && width == LANES) {
    UNROLLED for (int row = 0; row < LANES; row++) memcpy(corner + row * output.cols, &rows[row], sizeof(Vector));
  } else {
    Vector copy[LANES];
    UNROLLED for (int row = 0; row < LANES; row++) copy[row] = rows[row];
    for (size_t row = 0; row < height; row++) memcpy(corner + row * output.cols, &copy[row], width * sizeof(float));
  }
}

// Writes the product of two panels, normalised, on both sides of the diagonal.
static void store(Output output, size_t left, size_t right, const Totals *totals) {
  Square square;
  for (int at = 0; at < SQUARE; at++) square.entries[at] = totals->entries[at] * output.factor;
  Vector rows[LANES];
  UNROLLED for (int row = 0; row < LANES; row++) rows[row] = clamp(square.rows[row]);
  write_square(output, left, right, rows);
  transpose(rows);
  write_square(output, right, left, rows);
}

// A vector of the result seldom lies within one cache line.
INLINE void prepare_vector(const float *first) {
  __builtin_prefetch(first, 1, 2);
  __builtin_prefetch(first + LANES - 1, 1, 2);
}

// Starts to fetch the lines that `store` will write for TILE_ROWS rows of a square, and of its mirror image.
INLINE void prepare_store(Output output, size_t left, size_t right, size_t top) {
  for (size_t row = top; row < top + TILE_ROWS; row++) {
    prepare_vector(corner_of(output, left, right) + row * output.cols);
    prepare_vector(corner_of(output, right, left) + row * output.cols);
  }
}

static void add_layer(Totals *restrict totals, const Square *restrict square, bool is_first) {
  if (is_first) for (int at = 0; at < SQUARE; at++) totals->entries[at] = square->entries[at];
  else for (int at = 0; at < SQUARE; at++) totals->entries[at] += square->entries[at];
}

// Multiplies the panel `left` by each panel of `strip`, into the totals for each. With the last layer comes
// `output`, and each square is stored while it is still in the cache.
static void multiply(Layer layer, size_t left, Strip strip, Totals *totals, Ahead ahead, const Output *output) {
  size_t share = ahead.bytes / ((strip.end - strip.first) * (LANES / TILE_ROWS));
  for (size_t right = strip.first, width; right < strip.end; right += width) {
    size_t rest = strip.end - right;
    // A tile of one panel has too few sums to keep the processor busy, so avoid ending on one.
    width = rest >= TILE_PANELS && rest != TILE_PANELS + 1 ? TILE_PANELS : MIN(rest, 2);
    ahead.bytes = share * width;

    Square squares[TILE_PANELS];
    for (size_t top = 0; top < LANES; top += TILE_ROWS, ahead.start += ahead.bytes) {
      for (size_t j = 0; output && j < width; j++) prepare_store(*output, left, right + j, top);
      size_t col = left * LANES + top;
      if (width == TILE_PANELS) multiply_tile(layer, col, right, TILE_PANELS, squares, ahead);
      else if (width == 2) multiply_tile(layer, col, right, 2, squares, ahead);
      else multiply_tile(layer, col, right, 1, squares, ahead);
    }

    for (size_t j = 0; j < width; j++) {
      // With a single layer, totals are needed only for a moment, so all pass through the first.
      Totals *own = output && layer.is_first ? totals : totals + (right - strip.first + j);
      add_layer(own, &squares[j], layer.is_first);
      if (output) store(*output, left, right + j, own);
    }
  }
}
