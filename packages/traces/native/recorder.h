/* What the recorder's three parts share. src/record/log.ts reads the same layout. */
#define _GNU_SOURCE
#define _FILE_OFFSET_BITS 64
#include <dlfcn.h>
#include <stdbool.h>
#include <stdint.h>

/* Fills a member of the file's `next` with the function that ours stands in front of. */
#define FIND(name) next.name = (__typeof__(next.name))dlsym(RTLD_NEXT, #name)

enum kind { ALLOCATED = 1, FREED, RESIZED };

struct event {
  uint64_t address;
  uint64_t size;
  /* The old address for RESIZED; the alignment, or 0, for ALLOCATED. */
  uint64_t detail;
  uint64_t kind;
};

/*
 * A program is EXPECTED before it is executed. If all goes well, an entry with the same pid says LOADED.
 * A PLUGIN is a library that was opened in a way that binds it to libc's malloc, whatever is preloaded.
 */
enum origin { VOID, LOADED, FORKED, EXPECTED, PLUGIN };

/* The malloc family, as bit numbers. */
enum function { MALLOC, FREE, CALLOC, REALLOC, MEMALIGN, ALIGNED_ALLOC, POSIX_MEMALIGN, VALLOC, PVALLOC, MALLOC_USABLE_SIZE };

/* Where a process takes its allocator from. Its forks inherit this. */
struct source {
  /* The functions that come from another file than malloc does. */
  uint32_t foreign;
  /* Whether `file` comes before the recorder, which then sees only the calls that it passes on. */
  uint32_t is_ahead;
  char file[192];
};

struct process {
  uint32_t origin;
  uint32_t pid;
  uint32_t events;
  /* The errno that ended the recording early, or 0. */
  uint32_t error;
  char name[48];
  char path[192];
  struct source source;
  /* These three are kept when calls are only counted: allocations, the functions called, and processor time. */
  uint64_t requests;
  uint32_t called;
  float cpu_seconds;
  char unused[40];
};

#pragma GCC visibility push(hidden)

void ensure_set_up(void);
void find_child_calls(void);

enum mode { OFF, RECORDING, COUNTING };

enum mode open_log(void);
void set_source(const struct source *source);
void count_call(enum function function);
/* Notes the processor time that this process has used so far. */
void note_cpu_time(void);
void lock_log(void);
void unlock_log(void);
/* The caller holds the lock. */
void append(struct event event);
/* An entry that is still VOID, or NULL. Safe in a signal handler and after vfork. */
struct process *add_process(const char *path);
/* Leaves a descriptor open, through which the programs that this one executes can reach the log. */
void hand_down_log(void);

#pragma GCC visibility pop
