// ---- The target ----

#if defined(HEAPSMITH_POOL)
#define HOST_POOL 1
#elif defined(__wasm__)
#define HOST_WASM 1
#elif defined(__linux__)
#define HOST_LINUX 1
#else
#error "This malloc gets memory from WebAssembly or Linux. For another target, build it with -DHEAPSMITH_POOL=BYTES."
#endif

#if defined(HOST_LINUX) && !defined(_GNU_SOURCE)
#define _GNU_SOURCE
#endif

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__linux__) && (defined(HOST_LINUX) || __STDC_HOSTED__) || defined(__wasi__) || defined(__EMSCRIPTEN__)
#define HAS_LIBC 1
#endif
#if defined(HAS_LIBC) || __STDC_HOSTED__ && __has_include(<newlib.h>)
#include <errno.h>
#define SET_ERRNO(code) (errno = (code))
#else
#define SET_ERRNO(code) ((void)0)
#define ENOMEM 12
#define EINVAL 22
#endif
#ifdef HAS_LIBC
#include <unistd.h>
#endif
#ifdef HOST_LINUX
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || __SIZEOF_INT__ < 4
#error "This malloc needs a little-endian target of 32 or 64 bits."
#endif

// What programs for the target expect of malloc. Only a definition on the command line can lower it.
#ifndef HEAPSMITH_ALIGNMENT
#if defined(__EMSCRIPTEN__) || defined(__arm__)
#define HEAPSMITH_ALIGNMENT 8
#elif defined(__wasm__) || __SIZEOF_POINTER__ == 8 || __BIGGEST_ALIGNMENT__ >= 16
#define HEAPSMITH_ALIGNMENT 16
#else
#define HEAPSMITH_ALIGNMENT 8
#endif
#endif
#if HEAPSMITH_ALIGNMENT < 4 || HEAPSMITH_ALIGNMENT > 4096 || (HEAPSMITH_ALIGNMENT & (HEAPSMITH_ALIGNMENT - 1))
#error "HEAPSMITH_ALIGNMENT must be a power of two from 4 to 4096."
#endif

#define UNUSED __attribute__((unused))
#define INLINE static inline __attribute__((always_inline, unused))
#define NOINLINE static __attribute__((noinline, unused))
#define ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())
#define LIKELY(condition) __builtin_expect(!!(condition), 1)

// The strategy's fast paths go into malloc and free whole, unless the build is for size.
#ifdef __OPTIMIZE_SIZE__
#define FLATTEN
#else
#define FLATTEN __attribute__((flatten))
#endif

// A module is downloaded, so there the strategy's longer functions are compiled for size.
#ifdef __wasm__
#define COMPACT static __attribute__((cold))
#else
#define COMPACT static
#endif
