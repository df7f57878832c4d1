// ---- The heap, as a strategy sees it ----
//
// An address is a 32-bit offset from the heap's origin, and 0 is NULL.
//
//   | static space | handed out … | room | not yet obtained from the host …
//                  lo           brk    limit

enum { STATIC_BYTES = 512, PAGE_BYTES = 4096, MAX_REQUEST = 0x7fff0000, MAX_END = 0x7ffff000 };

typedef struct Heap {
  int32_t lo, brk, limit;
  // The bytes below the break that are unmapped, or that belong to another user of sbrk.
  int32_t skipped;
  // The lowest stretch of unmapped pages. Its first two words are the next stretch and its own end.
  int32_t unmapped;
  int32_t aligned_table;
} Heap;

// Raises the limit to `end` or beyond, or returns false.
static bool host_extend(Heap *heap, int32_t end);

#if defined(HOST_LINUX)
// Each heap starts at a multiple of its greatest length, with the host's own fields.
#define HEAP_SHIFT (__SIZEOF_POINTER__ == 8 ? 30 : 24)
INLINE uintptr_t heap_origin(Heap *heap) { return (uintptr_t)heap; }
INLINE int32_t heap_static_address(UNUSED Heap *heap) { return 256; }
INLINE char *static_space_of(Heap *heap) { return (char *)(heap_origin(heap) + 256); }
INLINE int32_t heap_lo(Heap *heap) { return heap_static_address(heap) + STATIC_BYTES; }
INLINE int32_t heap_max_bytes(Heap *heap) { return (1 << HEAP_SHIFT) - heap_lo(heap); }
#elif defined(HOST_WASM)
#define MAX_ALIGNMENT (1 << 30)
static char static_space[STATIC_BYTES] __attribute__((aligned(64)));
INLINE uintptr_t heap_origin(UNUSED Heap *heap) { return 0; }
INLINE int32_t heap_static_address(UNUSED Heap *heap) { return (int32_t)(uintptr_t)static_space; }
INLINE char *static_space_of(UNUSED Heap *heap) { return static_space; }
INLINE int32_t heap_lo(Heap *heap) { return heap->lo; }
INLINE int32_t heap_max_bytes(Heap *heap) { return MAX_END - heap->lo; }
#else
#if (HEAPSMITH_POOL) < 1024 || (HEAPSMITH_POOL) > 0x7e000000
#error "HEAPSMITH_POOL must be a number of bytes from 1024 to 2113929216."
#endif
// The origin is a round address below the pool, so an aligned offset is an aligned pointer wherever the pool lies.
#define MAX_ALIGNMENT (1 << 24)
static char heapsmith_pool[HEAPSMITH_POOL] __attribute__((aligned(64)));
INLINE uintptr_t heap_origin(UNUSED Heap *heap) { return ((uintptr_t)heapsmith_pool - 1) & -(uintptr_t)MAX_ALIGNMENT; }
INLINE int32_t heap_static_address(Heap *heap) { return (int32_t)((uintptr_t)heapsmith_pool - heap_origin(heap)); }
INLINE char *static_space_of(UNUSED Heap *heap) { return heapsmith_pool; }
INLINE int32_t heap_lo(Heap *heap) { return heap_static_address(heap) + STATIC_BYTES; }
INLINE int32_t heap_max_bytes(UNUSED Heap *heap) { return (HEAPSMITH_POOL) - STATIC_BYTES; }
#endif

INLINE char *pointer_to(Heap *heap, intptr_t address) { return (char *)(heap_origin(heap) + address); }
INLINE int32_t address_of(Heap *heap, void *pointer) {
  return (int32_t)((uintptr_t)pointer - heap_origin(heap));
}

// Typed arrays and DataViews on one buffer may overlap, and a DataView's fields may lie anywhere.
#define DEFINE_VIEW(name) \
  typedef name##_t __attribute__((may_alias)) name##_element; \
  typedef struct __attribute__((packed, may_alias)) { name##_t value; } name##_field;
DEFINE_VIEW(int8)
DEFINE_VIEW(uint8)
DEFINE_VIEW(int16)
DEFINE_VIEW(uint16)
DEFINE_VIEW(int32)
DEFINE_VIEW(uint32)
DEFINE_VIEW(int64)
#define ELEMENT(name, index) (*(name##_element *)pointer_to(heap, (intptr_t)(index) * (intptr_t)sizeof(name##_t)))
#define FIELD(name, address) (((name##_field *)pointer_to(heap, address))->value)
#define WORD(index) ELEMENT(int32, index)
#define STATE(offset) (((int32_element *)static_space_of(heap))[offset])
#define BYTE(index) ELEMENT(uint8, index)

#if defined(HAS_LIBC) || defined(__wasm_bulk_memory__)
INLINE void move_bytes(void *to, const void *from, size_t size) { __builtin_memmove(to, from, size); }
INLINE void set_bytes(void *to, int value, size_t size) { __builtin_memset(to, value, size); }
#else
// There may be no C library. The empty statements keep the compiler from turning these loops into calls of it.
NOINLINE void move_bytes(void *to, const void *from, size_t size) {
  char *target = (char *)to;
  const char *source = (const char *)from;
  const bool is_upward = (uintptr_t)to - (uintptr_t)from < size;
  const size_t step = ((uintptr_t)to | (uintptr_t)from | size) % 4 == 0 ? 4 : 1;
  for (size_t done = 0; done < size; done += step) {
    const size_t at = is_upward ? size - step - done : done;
    if (step == 4) *(int32_element *)(target + at) = *(const int32_element *)(source + at);
    else target[at] = source[at];
    __asm__ volatile("");
  }
}

NOINLINE void set_bytes(void *to, int value, size_t size) {
  for (size_t at = 0; at < size; at++) {
    ((char *)to)[at] = (char)value;
    __asm__ volatile("");
  }
}
#endif

// A typed array's copyWithin and fill, for elements of `width` bytes.
INLINE void copy_within(Heap *heap, intptr_t width, intptr_t to, intptr_t start, intptr_t end) {
  if (start < end) move_bytes(pointer_to(heap, to * width), pointer_to(heap, start * width), (end - start) * width);
}

INLINE void fill_range(Heap *heap, intptr_t width, int64_t value, intptr_t start, intptr_t end) {
  if (start >= end) return;
  if (width == 1 || value == 0) set_bytes(pointer_to(heap, start * width), (uint8_t)value, (end - start) * width);
  else for (intptr_t at = start; at < end; at++) move_bytes(pointer_to(heap, at * width), &value, width);
}

INLINE bool is_valid_size(int64_t size) { return size > 0 && size <= MAX_REQUEST; }
INLINE bool is_address(int64_t payload) { return payload != 0; }

INLINE int32_t heap_state_word(Heap *heap) { return heap_static_address(heap) >> 2; }
INLINE int32_t heap_break(Heap *heap) { return heap->brk; }
INLINE int32_t heap_hi(Heap *heap) { return heap->brk - 1; }
INLINE int32_t heap_size(Heap *heap) { return heap->brk - heap_lo(heap) - heap->skipped; }
INLINE bool heap_contains(Heap *heap, int64_t address, int64_t size) {
  return address >= heap_lo(heap) && address + size <= heap->brk;
}

NOINLINE int32_t heap_sbrk(Heap *heap, int64_t size) {
  const int32_t start = heap->brk;
  if (size < 0 || size > MAX_END - start) return 0;
  const int32_t end = start + (int32_t)size;
  if (end > heap->limit && !host_extend(heap, end)) return 0;
  heap->brk = end;
  return start;
}

// Pages come from the lowest unmapped stretch that is long enough, or else from the break.
NOINLINE int32_t heap_mmap(Heap *heap, int64_t size) {
  if (!is_valid_size(size)) return 0;
  const int32_t length = ((int32_t)size + PAGE_BYTES - 1) & -PAGE_BYTES;
  for (int32_element *link = &heap->unmapped; *link != 0; link = &WORD(*link >> 2)) {
    const int32_t start = *link, rest = WORD((start >> 2) + 1) - length;
    if (rest < start) continue;
    if (rest == start) *link = WORD(start >> 2);
    else WORD((start >> 2) + 1) = rest;
    heap->skipped -= length;
    return rest;
  }
  const int32_t padding = -heap->brk & (PAGE_BYTES - 1);
  const int32_t start = heap_sbrk(heap, (int64_t)padding + length);
  if (start == 0) return 0;
  heap->skipped += padding;
  return start + padding;
}

NOINLINE bool heap_munmap(Heap *heap, int64_t address, int64_t size) {
  if (!is_valid_size(size) || address % PAGE_BYTES != 0 || !heap_contains(heap, address, size)) return false;
  int32_t start = (int32_t)address, end = (int32_t)(address + size + PAGE_BYTES - 1) & -PAGE_BYTES;
  int32_element *link = &heap->unmapped;
  while (*link != 0 && WORD((*link >> 2) + 1) < start) link = &WORD(*link >> 2);
  const bool joins_below = *link != 0 && WORD((*link >> 2) + 1) == start;
  int32_t next = joins_below ? WORD(*link >> 2) : *link;
  if (next != 0 && next < end) return false;
  heap->skipped += end - start;
  if (joins_below) start = *link;
  if (next == end) {
    end = WORD((next >> 2) + 1);
    next = WORD(next >> 2);
  }
  *link = end == heap->brk ? 0 : start;
  WORD(start >> 2) = next;
  WORD((start >> 2) + 1) = end;
  if (end == heap->brk) {
    heap->skipped -= end - start;
    heap->brk = start;
  }
  return true;
}
