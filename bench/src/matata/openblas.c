// Times ssyrk plus mirroring and normalising.
// Usage: openblas ROWS COLS upper|lower MATRIX_FILE RESULT_FILE
// It writes the result and prints its kernel's name. Then it answers each line of standard input, a number
// of milliseconds, with the calls a second that it made in that time.
#define _GNU_SOURCE
#include <cblas.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

enum { SIDE = 4, STRIP = 16, HUGE_PAGE = 2 << 20 };
typedef float quad __attribute__((vector_size(16), aligned(4)));
typedef int lanes __attribute__((vector_size(16)));

static double now_ms(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

// Huge pages where the system grants them, as NumPy asks for.
static float *allocate(size_t count) {
  size_t bytes = (count * sizeof(float) / HUGE_PAGE + 1) * HUGE_PAGE;
  float *floats = aligned_alloc(HUGE_PAGE, bytes);
  if (!floats) exit(1);
#ifdef MADV_HUGEPAGE
  madvise(floats, bytes, MADV_HUGEPAGE);
#endif
  return memset(floats, 0, bytes);
}

// Scales the 4x4 square at `from` in place, and writes its transpose at `to`.
static inline void mirror_square(float *from, float *to, size_t n, float factor) {
  quad row[SIDE];
  for (int i = 0; i < SIDE; i++) row[i] = *(quad *)(from + i * n) * factor;
  for (int i = 0; i < SIDE; i++) *(quad *)(from + i * n) = row[i];
  for (int half = 0; half < 2; half++) {
    lanes interleave = (lanes){0, 4, 1, 5} + 2 * half;
    quad top = __builtin_shuffle(row[0], row[1], interleave);
    quad bottom = __builtin_shuffle(row[2], row[3], interleave);
    *(quad *)(to + 2 * half * n) = __builtin_shuffle(top, bottom, (lanes){0, 1, 4, 5});
    *(quad *)(to + (2 * half + 1) * n) = __builtin_shuffle(top, bottom, (lanes){2, 3, 6, 7});
  }
}

// As matata does it: the divisor comes from the diagonal, and one vectorised pass scales and mirrors.
static void mirror_and_normalise(float *c, size_t n, int is_upper) {
  float largest = 0;
  for (size_t i = 0; i < n; i++) largest = c[i * n + i] > largest ? c[i * n + i] : largest;
  float factor = 1 / largest;
  for (size_t top = 0; top < n; top += STRIP) {
    size_t bottom = top + STRIP < n ? top + STRIP : n;
    for (size_t left = 0; left < top && bottom - top == STRIP; left += STRIP) {
      for (size_t i = top; i < bottom; i += SIDE) {
        for (size_t j = left; j < left + STRIP; j += SIDE) {
          float *lower = c + i * n + j, *upper = c + j * n + i;
          mirror_square(is_upper ? upper : lower, is_upper ? lower : upper, n, factor);
        }
      }
    }
    for (size_t i = top; i < bottom; i++) {
      for (size_t j = bottom - top == STRIP ? top : 0; j <= i; j++) {
        c[i * n + j] = c[j * n + i] = c[is_upper ? j * n + i : i * n + j] * factor;
      }
    }
  }
}

// In a process this young, the scheduler often leaves all of OpenBLAS's threads on one core.
static void pin_threads(void) {
#ifdef OPENBLAS_OS_LINUX
  int threads = openblas_get_num_threads();
  cpu_set_t allowed, one;
  if (threads == 1 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  for (int cpu = 0, thread = 0; cpu < CPU_SETSIZE && thread < threads; cpu++) {
    if (!CPU_ISSET(cpu, &allowed)) continue;
    CPU_ZERO(&one);
    CPU_SET(cpu, &one);
    openblas_setaffinity(thread++, sizeof one, &one);
  }
#endif
}

static void whole_call(const float *a, float *c, size_t rows, size_t cols, int is_upper) {
  cblas_ssyrk(CblasRowMajor, is_upper ? CblasUpper : CblasLower, CblasTrans, cols, rows, 1, a, cols, 0, c, cols);
  mirror_and_normalise(c, cols, is_upper);
}

int main(int argc, char **argv) {
  if (argc != 6) return 2;
  size_t rows = atol(argv[1]), cols = atol(argv[2]);
  int is_upper = strcmp(argv[3], "upper") == 0;
  float *a = allocate(rows * cols), *c = allocate(cols * cols);
  FILE *input = fopen(argv[4], "rb"), *output = fopen(argv[5], "wb");
  if (!input || !output || fread(a, sizeof(float), rows * cols, input) != rows * cols) return 2;

  pin_threads();
  whole_call(a, c, rows, cols, is_upper);
  fwrite(c, sizeof(float), cols * cols, output);
  fclose(output);
  setlinebuf(stdout);
  puts(openblas_get_corename());

  for (double budget_ms; scanf("%lf", &budget_ms) == 1;) {
    // An untimed call fills the caches and wakes the threads.
    whole_call(a, c, rows, cols, is_upper);
    double start = now_ms();
    int calls = 0;
    for (; calls == 0 || now_ms() - start < budget_ms; calls++) whole_call(a, c, rows, cols, is_upper);
    printf("%f\n", 1000 * calls / (now_ms() - start));
  }
  return 0;
}
