/* Finds the calls of the allocator on trial: a preloaded library's, or those of a module on a simulated heap. */
#include "replayer.h"

#include <dlfcn.h>
#include <string.h>
#include <sys/mman.h>
#ifdef __ELF__
#include <link.h>
#endif

Allocator allocator;

/* A library */

static int (*library_memalign)(void **, size_t, size_t);

static void *through_posix_memalign(size_t alignment, size_t size) {
  void *payload;
  return library_memalign(&payload, alignment, size) ? NULL : payload;
}

/* A call that the library lacks would come from libc, which knows nothing of its blocks. */
static void *call_from(const Dl_info *library, const char *name) {
  Dl_info found;
  void *call = dlsym(RTLD_DEFAULT, name);
  return call && dladdr(call, &found) && found.dli_fbase == library->dli_fbase ? call : NULL;
}

const char *bind_library(void) {
  Dl_info library = {.dli_fname = ""};
  allocator.malloc = dlsym(RTLD_DEFAULT, "malloc");
  dladdr(allocator.malloc, &library);
  allocator.free = call_from(&library, "free");
  allocator.realloc = call_from(&library, "realloc");
  library_memalign = call_from(&library, "posix_memalign");
  allocator.aligned_alloc = library_memalign ? through_posix_memalign : call_from(&library, "memalign");
  allocator.alignment = 8;
  return allocator.free ? library.dli_fname : "";
}

/* A module */

/* Low, so that a file that keeps pointers in 32 bits has its chance, and fixed, so that messages repeat. */
static void *const HEAP_ADDRESS = (void *)0x10000000;
enum { PAGE_BYTES = 1 << 16 };

static int (*start_module)(char *heap, size_t limit);
static int restart_steps, has_started;
static struct {
  char *start, *saved;
  size_t bytes;
} globals;

/* Globals have a sanitizer's red zones between them. */
__attribute__((no_sanitize_address)) static void copy_globals(volatile char *to, const char *from) {
  for (size_t at = 0; at < globals.bytes; at++) to[at] = from[at];
}

#ifdef __ELF__
static int find_globals(struct dl_phdr_info *object, size_t size, void *path) {
  if (strcmp(object->dlpi_name, path) != 0) return 0;
  size_t start = 0, end = 0;
  for (const ElfW(Phdr) *part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum; part++) {
    int is_writable = part->p_type == PT_LOAD && part->p_flags & PF_W;
    size_t from = is_writable ? part->p_vaddr : part->p_type == PT_GNU_RELRO ? part->p_vaddr + part->p_memsz : 0;
    if (from > start) start = from;
    if (is_writable) end = part->p_vaddr + part->p_memsz;
  }
  globals.start = (char *)object->dlpi_addr + start;
  globals.bytes = end > start ? end - start : 0;
  return 1;
}
#endif

static char *map_heap(void *address, size_t bytes, int fixed) {
  char *heap = mmap(address, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE | fixed, -1, 0);
  if (heap == MAP_FAILED) fail("exited", "the replayer ran out of memory for a heap of %zu bytes", bytes);
  return heap;
}

void bind_module(const char *path, size_t heap_limit, size_t alignment, int restart) {
  void *module = dlopen(path, RTLD_NOW);
  if (!module) fail("compile", "%s", dlerror());
  start_module = dlsym(module, "heapsmith_start");
  allocator = (Allocator){
      .malloc = dlsym(module, "heapsmith_malloc"),
      .free = dlsym(module, "heapsmith_free"),
      .realloc = dlsym(module, "heapsmith_realloc"),
      .check = dlsym(module, "heapsmith_check"),
      .alignment = alignment,
      .heap = map_heap(HEAP_ADDRESS, heap_limit, 0),
      .heap_limit = heap_limit,
      .heap_size = dlsym(module, "heapsmith_heap_size"),
      .uncounted = dlsym(module, "heapsmith_uncounted"),
  };
  restart_steps = restart;
  if (!(restart & RESTORE_GLOBALS)) return;
#ifdef __ELF__
  dl_iterate_phdr(find_globals, (void *)path);
#endif
  copy_globals(globals.saved = mapped(globals.bytes), globals.start);
}

/* The part in use stays resident, so that the next pass has no page faults. */
static void clear_heap(void) {
  size_t used = (allocator.heap_size() / PAGE_BYTES + 1) * PAGE_BYTES;
  if (used > allocator.heap_limit) used = allocator.heap_limit;
  memset(allocator.heap, 0, used);
  if (used < allocator.heap_limit) map_heap(allocator.heap + used, allocator.heap_limit - used, MAP_FIXED);
}

void start_allocator(void) {
  progress->op = -1;
  progress->stage = IN_CALL;
  if (!start_module) return;
  if (has_started && restart_steps & CLEAR_HEAP) clear_heap();
  if (has_started && restart_steps & RESTORE_GLOBALS) copy_globals(globals.start, globals.saved);
  has_started = 1;
  if (!start_module(allocator.heap, allocator.heap_limit)) fail("threw", "the init function reported a failure");
}
