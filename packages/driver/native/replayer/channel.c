#include "channel.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

volatile Progress *progress;

void open_progress(void) {
  struct stat file;
  if (fstat(PROGRESS_FILE, &file) < 0) _exit(2);
  progress = mmap(NULL, file.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, PROGRESS_FILE, 0);
  progress->op = -1;
}

static void send_line(const char *state, const char *format, va_list values) {
  static char line[1 << 14];
  size_t length = snprintf(line, sizeof line, "%s\t", state);
  vsnprintf(line + length, sizeof line - length, format, values);
  for (length = 0; line[length]; length++) {
    if (line[length] == '\n') line[length] = '\t';
  }
  line[length++] = '\n';
  if (write(CHANNEL, line, length) < 0) _exit(1);
}

void reply(const char *format, ...) {
  va_list values;
  va_start(values, format);
  send_line("ok", format, values);
  va_end(values);
}

void fail(const char *kind, const char *format, ...) {
  va_list values;
  va_start(values, format);
  send_line(kind, format, values);
  _exit(1);
}

void *mapped(size_t bytes) {
  void *memory = mmap(NULL, bytes + 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (memory == MAP_FAILED) fail("exited", "the replayer ran out of memory");
  return memset(memory, 0, bytes);
}

void *receive(void *into, size_t bytes) {
  for (size_t done = 0; done < bytes;) {
    ssize_t count = read(CHANNEL, (char *)into + done, bytes - done);
    if (count <= 0) _exit(0);
    done += count;
  }
  return into;
}
