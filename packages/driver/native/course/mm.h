/* CS:APP and CMU. */
#ifndef HEAPSMITH_MM_H
#define HEAPSMITH_MM_H

#include "heapsmith-course.h"

typedef struct {
  char *teamname, *name1, *id1, *name2, *id2;
} team_t;

#endif
