/* CMU: assertions that hold only in a debug build. */
#include <assert.h>

#ifdef DEBUG
#define ASSERT(condition) assert(condition)
#else
#define ASSERT(condition) ((void)0)
#endif
#define REQUIRES ASSERT
#define ENSURES ASSERT
