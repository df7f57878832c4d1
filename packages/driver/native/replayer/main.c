/*
 * Validates, measures and times a native allocator on a workload, as src/runners/isolate does a strategy.
 *
 *   replayer MODULE HEAP_LIMIT ALIGNMENT RESTART [PROGRAM SCALE CHECKSUM]    MODULE is "" for the process's malloc
 *   replayer pin THREAD...                                    moves those threads to one core, which Node cannot do
 *
 * Standard input and output are left to the allocator. CHANNEL brings the ops, as workload.c reads them, and
 * then requests of three native 32-bit integers. It takes back one line as the allocator is ready and one for
 * each request: "ok" or a kind of failure, and then more fields, with tabs between.
 */
#include "replayer.h"

#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <gnu/libc-version.h>
#endif
#ifdef __linux__
#include <sched.h>
#include <sys/prctl.h>
#endif

enum { CHANNEL = 3, PROGRESS_FILE = 4 };
typedef enum { VALIDATE, SAMPLE, FOOTPRINT, LOG } Request;

volatile Progress *progress;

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

static void reply(const char *format, ...) {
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

/* For each op, the offset from the heap's start of what it returned, or -1, and the heap's size after it. */
static void log_pass(const Workload *workload) {
  start_allocator();
  for (int32_t op = 0; op < workload->op_count; op++) {
    progress->op = op;
    replay(workload, op, op + 1);
    char *payload = workload->payloads[workload->ids[op]];
    progress->log[2 * op] = payload ? payload - allocator.heap : -1;
    progress->log[2 * op + 1] = allocator.heap_size();
  }
}

#ifdef SANITIZED
#include <sanitizer/asan_interface.h>

/* The validator poisons live payloads to catch writes to them. A realloc that copies too much only reads. */
static void on_report(const char *report) {
  if (!(strstr(report, "use-after-poison") && strstr(report, "READ of size"))) fail("sanitizer", "%s", report);
}

const char *__asan_default_options(void) {
  return "halt_on_error=0:detect_leaks=0:handle_abort=1:handle_sigill=1:handle_sigtrap=1:color=never";
}
#endif

/* The core is the one that the scheduler chose for this process, so it is likely to be idle. */
static int pin(char **threads) {
  int failures = 0;
#ifdef __linux__
  cpu_set_t cores;
  CPU_ZERO(&cores);
  CPU_SET(sched_getcpu(), &cores);
  for (; *threads; threads++) failures += sched_setaffinity(atoi(*threads), sizeof cores, &cores) != 0;
#endif
  return failures > 0;
}

static void prepare_process(void) {
  struct stat file;
  if (fstat(PROGRESS_FILE, &file) < 0) _exit(2);
  progress = mmap(NULL, file.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, PROGRESS_FILE, 0);
  progress->op = -1;
  /* Ctrl-C is the command's to handle, and must not pass for a crash of the allocator. */
  signal(SIGINT, SIG_IGN);
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  /* What an allocator printed just before a crash is the part that matters. */
  setvbuf(stdout, NULL, _IONBF, 0);
#ifdef __linux__
  /* An allocator that hangs must not outlive the command. */
  prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
#ifdef SANITIZED
  __sanitizer_set_report_fd((void *)(intptr_t)open("/dev/null", O_WRONLY));
  __asan_set_error_report_callback(on_report);
#endif
}

/* A preloaded library starts before main, and may hold huge pages by now. The setting survives an exec. */
static void restart_on_small_pages(char **argv) {
#ifdef __linux__
  if (!getenv("HEAPSMITH_SMALL_PAGES")) return;
  unsetenv("HEAPSMITH_SMALL_PAGES");
  if (prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0) == 0) execv(argv[0], argv);
#endif
}

static const char *libc_version(void) {
#ifdef __GLIBC__
  return gnu_get_libc_version();
#else
  return "";
#endif
}

int main(int argc, char **argv) {
  if (argc > 1 && strcmp(argv[1], "pin") == 0) return pin(argv + 2);
  if (argc < 5) return 2;
  restart_on_small_pages(argv);
  prepare_process();
  const char *origin = argv[1];
  if (*origin) bind_module(origin, strtoull(argv[2], NULL, 10), atoi(argv[3]), atoi(argv[4]));
  else origin = bind_library();
  reply("%s\t%s\t%d\t%d", origin, libc_version(), !!allocator.realloc, !!allocator.aligned_alloc);

  Workload workload = {0};
  if (argc == 8) {
    workload.program = find_program(argv[5]);
    workload.scale = atoi(argv[6]);
    workload.checksum = strtoul(argv[7], NULL, 10);
  }
  receive_ops(&workload);
  for (int32_t request[3];;) {
    receive(request, sizeof request);
    if (request[0] == VALIDATE) {
      reply("%zu\t%d", validate(&workload, request[1], request[2]), request[2] && allocator.check);
    } else if (request[0] == SAMPLE) {
      Sample taken = sample(&workload, request[1] * 1e-6);
      reply("%.17g\t%d\t%d", taken.ops_per_second, taken.faulted, taken.ran_out);
    } else if (request[0] == FOOTPRINT) {
      reply("%.0f", footprint(&workload));
    } else {
      log_pass(&workload);
      reply("");
    }
  }
}
