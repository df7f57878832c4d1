// Gaussian elimination on banded sparse matrices. A row is two arrays, which are replaced as it fills in.
#include "common.h"

typedef struct { int count, *columns; double *values; } Row;

static Row *new_row(int room) {
  Row *row = NEW(Row);
  row->columns = malloc(room * sizeof(int));
  row->values = malloc(room * sizeof(double));
  return row;
}

static void push(Row *row, int column, double value) { row->columns[row->count] = column, row->values[row->count++] = value; }
static void drop(Row *row) { free(row->columns), free(row->values), free(row); }
static int column_at(Row *row, int i) { return i < row->count ? row->columns[i] : INT32_MAX; }

// Both rows start in the same column. Entries that come out tiny are dropped.
static Row *eliminate(Row *row, Row *pivot) {
  Row *result = new_row(row->count + pivot->count - 2);
  double factor = row->values[0] / pivot->values[0];
  for (int i = 1, j = 1; i < row->count || j < pivot->count;) {
    int column = column_at(row, i) < column_at(pivot, j) ? column_at(row, i) : column_at(pivot, j);
    double value = column_at(row, i) == column ? row->values[i++] : 0;
    if (column_at(pivot, j) == column) value -= factor * pivot->values[j++];
    if (value * value > 1e-5) push(result, column, value);
  }
  result->columns = realloc(result->columns, result->count * sizeof(int));
  result->values = realloc(result->values, result->count * sizeof(double));
  drop(row);
  return result;
}

int main(void) {
  for (int band = 10; band <= 40; band *= 2) {
    int size = 30000 / band;
    Row **rows = malloc(size * sizeof(Row *));
    for (int r = 0; r < size; r++) {
      rows[r] = new_row(8);
      for (int c = r < band ? 0 : r - band; c < size && c <= r + band; c++)
        if (c == r) push(rows[r], c, 8);
        else if (rows[r]->count < 7 && below(band) < 2) push(rows[r], c, -1);
    }
    for (int r = 0; r < size; r++)
      while (rows[r]->columns[0] < r) rows[r] = eliminate(rows[r], rows[rows[r]->columns[0]]);
    printf("last pivot %g\n", rows[size - 1]->values[0]);
    for (int r = 0; r < size; r++) drop(rows[r]);
    free(rows);
  }
}
