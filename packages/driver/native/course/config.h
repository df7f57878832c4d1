/* The driver's settings, which a few files read. */
#if !defined(ALIGNMENT) && defined(HEAPSMITH_ALIGNMENT)
#define ALIGNMENT HEAPSMITH_ALIGNMENT
#endif
#ifndef MAX_HEAP
#define MAX_HEAP (100 << 20)
#endif
