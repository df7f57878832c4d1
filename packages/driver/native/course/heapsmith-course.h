/* What the courses' own headers bring with them. */
#ifndef HEAPSMITH_COURSE_H
#define HEAPSMITH_COURSE_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#ifndef HEAPSMITH_OWN_BOOL
#include <stdbool.h>
#endif

/* Files disagree on the types of their entry points, so these are taken from the definitions. */
#ifdef HEAPSMITH_PROTOTYPES
HEAPSMITH_PROTOTYPES
#endif

#endif
