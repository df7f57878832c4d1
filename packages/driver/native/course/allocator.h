/* CS107 and MIT 6.172 both have a header of this name. */
#include "heapsmith-course.h"

#ifndef ALIGNMENT
#define ALIGNMENT 8
#endif
#ifdef HEAPSMITH_SEGMENT
#define MAX_REQUEST_SIZE (1 << 30)
#else
#define ALIGN(bytes) (((bytes) + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT)
#define SIZE_T_SIZE ALIGN(sizeof(size_t))
#endif
