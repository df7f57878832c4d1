/*
 * Validates, measures and times a native allocator on a workload, as src/runners/isolate does a strategy.
 *
 *   replayer MODULE [PROGRAM SCALE CHECKSUM]    MODULE is "" for the process's malloc
 *   replayer pin THREAD...                      moves those threads to one core, which Node cannot do
 *
 * Standard input and output are left to the allocator. CHANNEL brings the ops, as workload.c reads them, and
 * then requests of three native 32-bit integers. It takes back one line as the allocator is ready and one for
 * each request: "ok" or a kind of failure, and then more fields, with tabs between.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <gnu/libc-version.h>
#endif
#ifdef __linux__
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#endif

#include "allocator.h"
#include "channel.h"
#include "passes.h"

typedef enum { VALIDATE, SAMPLE, FOOTPRINT, LOG, TIME_CALLS } Request;
/* An allocator that logs without end must not fill the disk. */
enum { LARGEST_FILE_BYTES = 1 << 28 };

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

/*
 * Makes fork fail, and kill too unless it is aimed at this process, so that one student's mistake cannot take the
 * machine or the driver with it. Threads still work. This is no defence against code that means harm.
 */
static void confine(void) {
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){LARGEST_FILE_BYTES, LARGEST_FILE_BYTES});
  /* clang's sanitizer starts a program to find the lines of a report. */
#if defined __linux__ && !(defined SANITIZED && defined __clang__)
#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define ALLOW BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)
#define REFUSE(error) BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error)
#define REFUSE_CALL(call, error) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1), REFUSE(error)
#define REFUSE_CALL_UNLESS(call, test, first_argument, error) \
  BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 4), LOAD(args[0]), \
      BPF_JUMP(BPF_JMP | test | BPF_K, first_argument, 0, 1), ALLOW, REFUSE(error)
  struct sock_filter rules[] = {
      LOAD(nr),
#ifdef SYS_fork
      REFUSE_CALL(SYS_fork, EAGAIN),
      REFUSE_CALL(SYS_vfork, EAGAIN),
#endif
#ifdef SYS_clone3
      /* libc then falls back on clone, whose flags a filter can read. */
      REFUSE_CALL(SYS_clone3, ENOSYS),
#endif
      REFUSE_CALL_UNLESS(SYS_clone, BPF_JSET, CLONE_THREAD, EAGAIN),
      REFUSE_CALL_UNLESS(SYS_kill, BPF_JEQ, getpid(), EPERM),
      ALLOW,
  };
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  /* Without this flag, some kernels slow a filtered process down to guard against speculation. */
  syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW,
          &(struct sock_fprog){sizeof rules / sizeof *rules, rules});
#endif
}

static void prepare_process(void) {
  open_progress();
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
  if (argc < 2) return 2;
  restart_on_small_pages(argv);
  prepare_process();
  const char *origin = argv[1];
  if (getenv("HEAPSMITH_CONFINE")) confine();
  if (*origin) bind_module(origin);
  else origin = bind_library();
  reply("%s\t%s\t%d\t%d", origin, libc_version(), !!allocator.realloc, !!allocator.aligned_alloc);

  Workload workload = {0};
  if (argc == 5) {
    workload.program = find_program(argv[2]);
    workload.scale = atoi(argv[3]);
    workload.checksum = strtoul(argv[4], NULL, 10);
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
    } else if (request[0] == LOG) {
      log_pass(&workload);
      reply("%zu", (size_t)heap.lo());
    } else {
      SlowestOp slowest = time_calls(&workload);
      reply("%.9g\t%d\t%d", slowest.seconds, slowest.op, slowest.ran_out);
    }
  }
}
