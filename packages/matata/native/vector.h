// All that depends on the processor: the width of a vector, the shape of a tile, and two operations.
//
// A tile's sums stay in registers, beside one row of the right operand and one value of the left:
//
//   instructions   registers   tile     sums
//   AVX-512        32          8 × 48   24
//   AVX2           16          4 × 24   12
//   NEON           32          4 × 20   20
//   any other      16          4 × 8     8
#pragma once

#if defined(__FMA__) || defined(__AVX512F__) || defined(__aarch64__)
#define FUSED WANTS_FMA
#else
#define FUSED 0
#endif

#if defined(__AVX512F__)
#include <immintrin.h>
#define INSTRUCTIONS "AVX-512"
#define LANES 16
#define FUSED_MULTIPLY_ADD _mm512_fmadd_ps
enum { TILE_ROWS = 8, TILE_PANELS = 3 };
#elif defined(__AVX2__)
#include <immintrin.h>
#define INSTRUCTIONS "AVX2"
#define LANES 8
#define FUSED_MULTIPLY_ADD _mm256_fmadd_ps
// A product that is not fused needs a register of its own.
enum { TILE_ROWS = 4, TILE_PANELS = FUSED ? 3 : 2 };
#elif defined(__aarch64__)
#include <arm_neon.h>
#define INSTRUCTIONS "NEON"
#define LANES 4
#define FUSED_MULTIPLY_ADD(a, b, sum) vfmaq_f32(sum, a, b)
enum { TILE_ROWS = 4, TILE_PANELS = 5 };
#else
#define INSTRUCTIONS "128-bit vectors"
#define LANES 4
#undef FUSED
#define FUSED 0
enum { TILE_ROWS = 4, TILE_PANELS = 2 };
#endif

// With constant bounds, these two turn arrays of vectors into registers.
#define INLINE static inline __attribute__((always_inline))
#ifdef __clang__
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 16")
#endif

typedef float Vector __attribute__((vector_size(LANES * sizeof(float))));
typedef int Mask __attribute__((vector_size(sizeof(Vector))));

// Taking zero away changes no value, not even -0, so only the broadcast is left.
INLINE Vector splat(float value) { return value - (Vector){0}; }

// Spelled out, because a compiler left to itself fuses some sums and not others.
INLINE Vector multiply_add(Vector a, Vector b, Vector sum) {
#if FUSED
  return FUSED_MULTIPLY_ADD(a, b, sum);
#else
  return a * b + sum;
#endif
}

#define PAIRS_2(lane) lane, lane + LANES, lane + 1, lane + 1 + LANES
#define PAIRS_4(lane) PAIRS_2(lane), PAIRS_2(lane + 2)
#define PAIRS_8(lane) PAIRS_4(lane), PAIRS_4(lane + 4)
#if LANES == 16
#define PAIRS PAIRS_8
#elif LANES == 8
#define PAIRS PAIRS_4
#else
#define PAIRS PAIRS_2
#endif
#ifdef __clang__
#define INTERLEAVE(a, b, lane) __builtin_shufflevector(a, b, PAIRS(lane))
#else
#define INTERLEAVE(a, b, lane) __builtin_shuffle(a, b, (Mask){PAIRS(lane)})
#endif

// Interleaving the upper rows with the lower ones, log2(LANES) times over, transposes a square.
INLINE void transpose(Vector rows[LANES]) {
  UNROLLED for (int pass = 0; pass < __builtin_ctz(LANES); pass++) {
    Vector mixed[LANES];
    UNROLLED for (int row = 0; row < LANES / 2; row++) {
      mixed[2 * row] = INTERLEAVE(rows[row], rows[row + LANES / 2], 0);
      mixed[2 * row + 1] = INTERLEAVE(rows[row], rows[row + LANES / 2], LANES / 2);
    }
    UNROLLED for (int row = 0; row < LANES; row++) rows[row] = mixed[row];
  }
}
