// ---- The trace ----
//
// Each call that succeeds is one line, "@hs1 PROCESS CALL NUMBERS;", with its numbers in hexadecimal:
//
//   s (the start)      a BLOCK SIZE ALIGNMENT      r BLOCK SIZE OLD_BLOCK      f BLOCK

#ifdef HEAPSMITH_TRACE
// A program may define this itself, and must if it has no standard error. What it allocates is not logged.
#if defined(HAS_LIBC)
__attribute__((weak)) void heapsmith_trace(const char *line, size_t length) {
  for (size_t done = 0; done < length;) {
#ifdef HOST_LINUX
    // Unlike write, this cannot cancel a thread that holds the trace's lock.
    const ssize_t written = syscall(SYS_write, 2, line + done, length - done);
#else
    const ssize_t written = write(2, line + done, length - done);
#endif
    if (written > 0) done += (size_t)written;
    else if (written == 0 || (errno != EINTR && errno != EAGAIN)) return;
  }
}
#elif defined(__wasm__)
__attribute__((import_module("env"), import_name("heapsmith_trace"))) void heapsmith_trace(const char *, size_t);
#else
void heapsmith_trace(const char *line, size_t length);
#endif

static char *append_number(char *end, uintptr_t number) {
  int shift = 0;
  while (number >> shift > 15) shift += 4;
  for (*end++ = ' '; shift >= 0; shift -= 4) *end++ = "0123456789abcdef"[(number >> shift) & 15];
  return end;
}

static void write_call(char call, void *block, size_t size, uintptr_t detail) {
  char line[96], *end = line + 4;
  move_bytes(line, "@hs1", 4);
#ifdef HOST_LINUX
  end = append_number(end, (uintptr_t)getpid());
#else
  end = append_number(end, 0);
#endif
  *end++ = ' ';
  *end++ = call;
  if (block) end = append_number(end, (uintptr_t)block);
  if (block && call != 'f') end = append_number(append_number(end, size), detail);
  *end++ = ';';
  *end++ = '\n';
  heapsmith_trace(line, (size_t)(end - line));
}

static void log_call(char call, void *block, size_t size, uintptr_t detail) {
  // Volatile, because a compiler takes it that malloc reads none of the program's variables.
  static volatile bool has_started, is_logging;
  if (!block || is_logging) return;
  is_logging = true;
#ifdef HAS_LIBC
  const int saved_errno = errno;
#endif
  if (!has_started) write_call('s', NULL, 0, 0);
  has_started = true;
  write_call(call, block, size, detail);
#ifdef HAS_LIBC
  errno = saved_errno;
#endif
  is_logging = false;
}
#else
INLINE void log_call(UNUSED char call, UNUSED void *block, UNUSED size_t size, UNUSED uintptr_t detail) {}
#endif
