#ifndef HOST_LINUX
// ---- WebAssembly and firmware: one heap ----

static Heap the_heap;

#ifdef HOST_POOL
static void host_start(Heap *heap) {
  heap->lo = heap->brk = heap_lo(heap);
  heap->limit = heap->lo + heap_max_bytes(heap);
}

static bool host_extend(UNUSED Heap *heap, UNUSED int32_t end) { return false; }
static bool skip_foreign_memory(UNUSED Heap *heap) { return false; }
#else
extern char __heap_base;

#ifdef __EMSCRIPTEN__
enum { GROWTH_UNIT = 4096 };
int emscripten_resize_heap(size_t size);

// Emscripten 4 leaves its sbrk out with its malloc. Memory must grow through Emscripten, which renews its views.
__attribute__((weak)) void *sbrk(intptr_t increment) {
  static uintptr_t shared_break = (uintptr_t)&__heap_base;
  uintptr_t start = __atomic_load_n(&shared_break, __ATOMIC_SEQ_CST), end;
  do {
    end = start + (((uintptr_t)increment + 7) & -(uintptr_t)8);
    const bool is_there = end <= (uint64_t)__builtin_wasm_memory_size(0) << 16;
    if ((increment > 0 && end <= start) || (!is_there && !emscripten_resize_heap(end))) {
      errno = ENOMEM;
      return (void *)-1;
    }
  } while (!__atomic_compare_exchange_n(&shared_break, &start, end, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST));
  return (void *)start;
}

static uintptr_t system_sbrk(int32_t size) { return (uintptr_t)sbrk(size); }
static uintptr_t first_start(void) { return system_sbrk(0); }
static uintptr_t first_end(void) { return system_sbrk(0); }
#else
enum { GROWTH_UNIT = 65536 };
extern char __heap_end __attribute__((weak));

static uintptr_t system_sbrk(int32_t size) {
  const size_t pages = size == 0 ? __builtin_wasm_memory_size(0) : __builtin_wasm_memory_grow(0, size / GROWTH_UNIT);
  return pages >= GROWTH_UNIT ? UINTPTR_MAX : pages * GROWTH_UNIT;
}

static uintptr_t first_start(void) { return (uintptr_t)&__heap_base; }

// Before version 15 the linker does not say where the first memory ends. Later pages may be someone else's.
static uintptr_t first_end(void) {
  return &__heap_end ? (uintptr_t)&__heap_end : (first_start() + GROWTH_UNIT - 1) & -(uintptr_t)GROWTH_UNIT;
}
#endif

static int32_t within_reach(uintptr_t address) { return address < MAX_END ? (int32_t)address : (int32_t)MAX_END; }

static void host_start(Heap *heap) {
  heap->lo = heap->brk = (within_reach(first_start()) + 63) & -64;
  heap->limit = within_reach(first_end());
}

static bool extend_by(Heap *heap, uint32_t size) {
  const uint32_t rounded = (size + GROWTH_UNIT - 1) & -(uint32_t)GROWTH_UNIT;
  if (rounded > (uint32_t)(MAX_END - heap->limit) || system_sbrk(0) != (uintptr_t)heap->limit) return false;
  if (system_sbrk((int32_t)rounded) != (uintptr_t)heap->limit) return false;
  heap->limit += (int32_t)rounded;
  return true;
}

// An engine is slow to grow a memory, so a large heap takes longer steps.
static bool host_extend(Heap *heap, int32_t end) {
  return extend_by(heap, max32(end - heap->limit, heap_size(heap) >> 6)) || extend_by(heap, end - heap->limit);
}

// The break never jumps during a strategy's call. The call fails, and is repeated above what someone else has taken.
static bool skip_foreign_memory(Heap *heap) {
  const int32_t limit = within_reach(system_sbrk(0)), start = (limit + 63) & -64;
  if (limit == heap->limit || start < heap->brk) return false;
  heap->skipped += start - heap->brk;
  heap->brk = start;
  heap->limit = limit;
  return true;
}
#endif

#if defined(HEAPSMITH_LOCK)
void heapsmith_lock(void);
void heapsmith_unlock(void);
#elif defined(__wasm_atomics__)
// A browser's main thread may not sleep, so this lock spins.
static bool is_locked;
INLINE void heapsmith_lock(void) {
  while (__atomic_exchange_n(&is_locked, true, __ATOMIC_ACQUIRE))
    while (__atomic_load_n(&is_locked, __ATOMIC_RELAXED)) {}
}
INLINE void heapsmith_unlock(void) { __atomic_store_n(&is_locked, false, __ATOMIC_RELEASE); }
#else
INLINE void heapsmith_lock(void) {}
INLINE void heapsmith_unlock(void) {}
#endif

// One lock covers a whole call, its line in the trace included.
#if defined(HEAPSMITH_TRACE) && defined(__wasm_atomics__)
static __thread int call_depth __attribute__((tls_model("local-exec")));
INLINE void begin_call(void) { if (call_depth++ == 0) heapsmith_lock(); }
INLINE void end_call(void) { if (--call_depth == 0) heapsmith_unlock(); }
#else
INLINE void begin_call(void) { heapsmith_lock(); }
INLINE void end_call(void) { heapsmith_unlock(); }
#endif

NOINLINE void *allocate_slowly(size_t alignment, size_t size) {
  Heap *heap = &the_heap;
  if (alignment > MAX_ALIGNMENT || size > MAX_REQUEST - alignment) return NULL;
  if (heap->limit == 0) {
    host_start(heap);
    strategy_init(heap);
  }
  do {
    const int32_t payload = block_allocate(heap, alignment, size == 0 ? 1 : size);
    if (payload != 0) return pointer_to(heap, payload);
  } while (skip_foreign_memory(heap));
  return NULL;
}

INLINE void *host_allocate(size_t alignment, size_t size) {
  Heap *heap = &the_heap;
  // Only malloc itself, whose alignment is a constant, gets a second copy of the strategy's fast path.
  const bool is_malloc = __builtin_constant_p(alignment) && alignment == HEAPSMITH_ALIGNMENT;
  if (is_malloc && LIKELY(heap->limit != 0 && size - 1 < MAX_REQUEST / 2)) {
    const int32_t payload = block_allocate(heap, HEAPSMITH_ALIGNMENT, size);
    if (LIKELY(payload != 0)) return block_at(heap, payload);
    if (!skip_foreign_memory(heap)) return NULL;
  }
  return allocate_slowly(alignment, size);
}

INLINE void host_free(void *block) {
  if (block) block_free(&the_heap, block);
}

INLINE void *host_resize(void *block, size_t size) {
  const int32_t payload = size > MAX_REQUEST ? 0 : block_resize(&the_heap, address_of(&the_heap, block), size);
  return payload == 0 ? NULL : pointer_to(&the_heap, payload);
}

INLINE size_t host_usable_size(void *block) {
  return (size_t)strategy_usable_size(&the_heap, address_of(&the_heap, block));
}

INLINE bool host_is_zeroed(UNUSED void *block, UNUSED size_t size) { return false; }
INLINE size_t host_page_size(void) { return PAGE_BYTES; }
#endif
