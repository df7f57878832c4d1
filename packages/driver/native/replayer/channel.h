/* How the replayer talks to the driver. No part of the replayer calls malloc, which may be the one on trial. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { CHANNEL = 3, PROGRESS_FILE = 4 };

/* Where a pass has got to, in a file that outlives a crash. src/runners/process/replayer.ts reads it. */
typedef enum { IN_CALL, IN_CHECKER, IN_BLOCK, IN_CLEAN_UP } Stage;
typedef struct {
  int32_t op, pass, beat, stage, reached_limit;
  /* When asked for: the address that each op returned, and the heap's size after it. */
  _Alignas(8) double log[];
} Progress;
extern volatile Progress *progress;

void open_progress(void);
void *receive(void *into, size_t bytes);
void reply(const char *format, ...);
/* Ends the process with a failure. `kind` is a FailureKind. */
_Noreturn void fail(const char *kind, const char *format, ...);
/* Zeroed memory that is resident from the start, so that it is no part of a footprint. */
void *mapped(size_t bytes);
