#include <stddef.h>
#include <unistd.h>

#ifdef __cplusplus
extern "C" {
#endif
void *mem_sbrk(int increment);
void *mem_heap_lo(void);
void *mem_heap_hi(void);
size_t mem_heapsize(void);
size_t mem_pagesize(void);
void mem_reset_brk(void);
/* Drivers differ on its arguments. */
void mem_init();
void mem_deinit(void);
void *mem_memcpy(void *to, const void *from, size_t bytes);
void *mem_memset(void *to, int value, size_t bytes);
#ifdef __cplusplus
}
#endif
