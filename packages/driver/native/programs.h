#ifndef HEAPSMITH_PROGRAMS_H
#define HEAPSMITH_PROGRAMS_H

#include <stdint.h>

/* Exits when it finds its own data damaged, and otherwise returns a checksum of its output. */
typedef uint32_t Program(int32_t scale);

/* NULL when there is no program of that name. */
Program *find_program(const char *name);

_Noreturn void fail(const char *reason);

#endif
