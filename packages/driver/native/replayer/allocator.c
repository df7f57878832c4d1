#define _GNU_SOURCE
#include "allocator.h"

#include <dlfcn.h>

#include "channel.h"

Allocator allocator;
Heap heap;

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

void bind_module(const char *path) {
  void *module = dlopen(path, RTLD_NOW);
  if (!module) fail("compile", "%s", dlerror());
  size_t (*alignment)(void) = dlsym(module, "heapsmith_alignment");
  allocator = (Allocator){
      .malloc = dlsym(module, "heapsmith_call_malloc"),
      .free = dlsym(module, "heapsmith_call_free"),
      .realloc = dlsym(module, "heapsmith_call_realloc"),
      .check = dlsym(module, "heapsmith_call_check"),
      .alignment = alignment(),
  };
  heap = (Heap){
      .start = dlsym(module, "heapsmith_start"),
      .lo = dlsym(module, "heapsmith_heap_lo"),
      .size = dlsym(module, "heapsmith_heap_size"),
      .counted = dlsym(module, "heapsmith_heap_counted"),
      .limit = dlsym(module, "heapsmith_heap_limit"),
      .contains = dlsym(module, "heapsmith_heap_contains"),
  };
}

void start_allocator(void) {
  progress->op = -1;
  progress->stage = IN_CALL;
  if (heap.start && !heap.start(&progress->reached_limit)) fail("threw", "the init function reported a failure");
}
