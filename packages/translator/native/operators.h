// ---- JavaScript's operators, where C's own differ or are undefined ----

INLINE int32_t shl(int32_t bits, int32_t count) { return (int32_t)((uint32_t)bits << (count & 31)); }
INLINE int32_t shr(int32_t bits, int32_t count) { return bits >> (count & 31); }
INLINE int32_t ushr(int32_t bits, int32_t count) { return (int32_t)((uint32_t)bits >> (count & 31)); }
INLINE int64_t ushr64(int32_t bits, int32_t count) { return (uint32_t)bits >> (count & 31); }
INLINE int32_t imul(int32_t a, int32_t b) { return (int32_t)((uint32_t)a * (uint32_t)b); }
INLINE int32_t clz32(int32_t bits) { return bits == 0 ? 32 : __builtin_clz((uint32_t)bits); }
INLINE int64_t power_of_two(int64_t exponent) { return (int64_t)(UINT64_C(1) << (exponent & 63)); }

#define DEFINE_EXTREMES(suffix, type) \
  INLINE type min##suffix(type a, type b) { return a < b ? a : b; } \
  INLINE type max##suffix(type a, type b) { return a > b ? a : b; } \
  INLINE type abs##suffix(type a) { return a < 0 ? -a : a; }
DEFINE_EXTREMES(32, int32_t)
DEFINE_EXTREMES(64, int64_t)
DEFINE_EXTREMES(_double, double)

// JavaScript's quotient by zero is not finite, and becomes 0 when it is stored or used as bits.
#define DEFINE_DIVISIONS(suffix, type) \
  INLINE type trunc_divide##suffix(type a, type b) { return b == 0 ? 0 : a / b; } \
  INLINE type modulo##suffix(type a, type b) { return b == 0 ? 0 : a % b; } \
  INLINE type floor_divide##suffix(type a, type b) { return b == 0 ? 0 : a / b - (a % b != 0 && (a ^ b) < 0); } \
  INLINE type ceil_divide##suffix(type a, type b) { return b == 0 ? 0 : a / b + (a % b != 0 && (a ^ b) >= 0); }
DEFINE_DIVISIONS(32, int32_t)
DEFINE_DIVISIONS(64, int64_t)

INLINE int64_t trunc_double(double a) { return a > -9e18 && a < 9e18 ? (int64_t)a : 0; }
INLINE int64_t floor_double(double a) { return trunc_double(a) - (a > -9e18 && a < (double)trunc_double(a)); }
INLINE int64_t ceil_double(double a) { return -floor_double(-a); }
