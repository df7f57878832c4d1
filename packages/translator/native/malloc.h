// ---- The malloc family ----
//
// None of these calls another by its public name, because a compiler may turn malloc and memset into calloc.

// The compiler may call these behind the linker's back, so they must survive link-time optimization.
#ifdef __wasm__
#define PUBLIC __attribute__((visibility("default")))
#else
#define PUBLIC __attribute__((visibility("default"), used))
#endif

NOINLINE void *fail_with(UNUSED int code) {
  SET_ERRNO(code);
  return NULL;
}

// An `alignment` of 0 stands for malloc's own.
INLINE void *allocate(size_t alignment, size_t size) {
  begin_call();
  void *block = host_allocate(alignment > HEAPSMITH_ALIGNMENT ? alignment : HEAPSMITH_ALIGNMENT, size);
  log_call('a', block, size, alignment);
  end_call();
  return LIKELY(block) ? block : fail_with(ENOMEM);
}

NOINLINE void *allocate_aligned(size_t alignment, size_t size) { return allocate(alignment, size); }

INLINE void deallocate(void *block) {
  begin_call();
  log_call('f', block, 0, 0);
  host_free(block);
  end_call();
}

NOINLINE void *move_block(void *block, size_t size) {
  const size_t usable = host_usable_size(block);
  void *moved = allocate_slowly(HEAPSMITH_ALIGNMENT, size);
  if (!moved) return size <= usable ? block : NULL;
  move_bytes(moved, block, size < usable ? size : usable);
  host_free(block);
  return moved;
}

static void *reallocate(void *block, size_t size) {
  if (!block) return allocate_aligned(0, size);
  // A size of 0 does what the target's usual malloc does: glibc frees the block, and the others keep a small one.
#ifdef HOST_LINUX
  if (size == 0) {
    deallocate(block);
    return NULL;
  }
#else
  if (size == 0) size = 1;
#endif
  begin_call();
  void *resized = host_resize(block, size);
  if (!resized) resized = move_block(block, size);
  log_call('r', resized, size, (uintptr_t)block);
  end_call();
  return resized ? resized : fail_with(ENOMEM);
}

INLINE bool is_power_of_two(size_t value) { return value != 0 && (value & (value - 1)) == 0; }

// A product that overflows becomes a size that is refused.
INLINE size_t product_of(size_t count, size_t size) {
  size_t product;
  return __builtin_mul_overflow(count, size, &product) ? SIZE_MAX : product;
}

PUBLIC FLATTEN void *malloc(size_t size) { return allocate(0, size); }
PUBLIC FLATTEN void free(void *block) { deallocate(block); }
PUBLIC void *realloc(void *block, size_t size) { return reallocate(block, size); }

PUBLIC void *calloc(size_t count, size_t size) {
  const size_t total = product_of(count, size);
  void *block = allocate_aligned(0, total);
  if (block && !host_is_zeroed(block, total)) set_bytes(block, 0, total);
  return block;
}

PUBLIC void *aligned_alloc(size_t alignment, size_t size) {
  return is_power_of_two(alignment) ? allocate_aligned(alignment, size) : fail_with(EINVAL);
}

PUBLIC void *memalign(size_t alignment, size_t size) {
  size_t rounded = 1;
  while (rounded != 0 && rounded < alignment) rounded <<= 1;
  return rounded != 0 ? allocate_aligned(rounded, size) : fail_with(EINVAL);
}

PUBLIC int posix_memalign(void **result, size_t alignment, size_t size) {
  if (!is_power_of_two(alignment) || alignment < sizeof(void *)) return EINVAL;
  void *block = allocate_aligned(alignment, size);
  if (block) *result = block;
  return block ? 0 : ENOMEM;
}

PUBLIC void *valloc(size_t size) { return allocate_aligned(host_page_size(), size); }

PUBLIC void *pvalloc(size_t size) {
  const size_t page = host_page_size();
  return allocate_aligned(page, product_of(size / page + (size % page != 0 || size == 0), page));
}

PUBLIC size_t malloc_usable_size(void *block) {
  if (!block) return 0;
  begin_call();
  const size_t size = host_usable_size(block);
  end_call();
  return size;
}

// The names by which C libraries call their own malloc.
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 9
#define ALIAS(name) __attribute__((alias(#name), copy(name), visibility("default")))
#else
#define ALIAS(name) __attribute__((alias(#name), visibility("default")))
#endif
#ifdef HAS_LIBC
void *__libc_malloc(size_t) ALIAS(malloc);
void __libc_free(void *) ALIAS(free);
void *__libc_calloc(size_t, size_t) ALIAS(calloc);
void *__libc_realloc(void *, size_t) ALIAS(realloc);
void *__libc_memalign(size_t, size_t) ALIAS(memalign);
#endif
#ifdef __linux__
PUBLIC void *reallocarray(void *block, size_t count, size_t size) { return reallocate(block, product_of(count, size)); }
#endif
#ifdef __EMSCRIPTEN__
void *emscripten_builtin_malloc(size_t) ALIAS(malloc);
void emscripten_builtin_free(void *) ALIAS(free);
void *emscripten_builtin_calloc(size_t, size_t) ALIAS(calloc);
void *emscripten_builtin_realloc(void *, size_t) ALIAS(realloc);
void *emscripten_builtin_memalign(size_t, size_t) ALIAS(memalign);
#endif
#if defined(HOST_POOL) && __has_include(<newlib.h>)
struct _reent;
PUBLIC void *_malloc_r(UNUSED struct _reent *state, size_t size) { return malloc(size); }
PUBLIC void _free_r(UNUSED struct _reent *state, void *block) { free(block); }
PUBLIC void *_calloc_r(UNUSED struct _reent *state, size_t count, size_t size) { return calloc(count, size); }
PUBLIC void *_realloc_r(UNUSED struct _reent *state, void *block, size_t size) { return realloc(block, size); }
PUBLIC void *_memalign_r(UNUSED struct _reent *state, size_t alignment, size_t size) { return memalign(alignment, size); }
#endif

#ifdef __cplusplus
}
#endif
