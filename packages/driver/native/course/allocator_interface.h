/* MIT 6.172. */
#include <stdlib.h>

#include "heapsmith-course.h"
