/*
 * Preloaded ahead of an allocator. In each process it adds a line to the file $HEAPSMITH_WITNESS: the
 * program, a tab, and the file that its malloc really comes from.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

__attribute__((constructor)) static void testify(void) {
  const char *log = getenv("HEAPSMITH_WITNESS");
  Dl_info origin;
  const ElfW(Sym) *symbol = NULL;
  if (!log || !dladdr1(dlsym(RTLD_DEFAULT, "malloc"), &origin, (void **)&symbol, RTLD_DL_SYMENT)) return;
  /* A program at a fixed address that takes malloc's address holds a stub of that name. */
  if (symbol && symbol->st_shndx == SHN_UNDEF) dladdr(dlsym(RTLD_NEXT, "malloc"), &origin);
  char line[8192];
  snprintf(line, sizeof line, "%.200s\t%.4096s\n", program_invocation_short_name, origin.dli_fname);
  int file = open(log, O_WRONLY | O_APPEND);
  if (file >= 0 && write(file, line, strlen(line)) >= 0) close(file);
}
