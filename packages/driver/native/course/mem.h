/* getmem and freemem. */
#include <inttypes.h>

#include "heapsmith-course.h"
