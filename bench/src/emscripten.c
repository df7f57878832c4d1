// Emscripten's malloc and nothing else. Defining the growth hook leaves the module without imports.
#include <stddef.h>

void emscripten_notify_memory_growth(size_t memory_index) { (void)memory_index; }
