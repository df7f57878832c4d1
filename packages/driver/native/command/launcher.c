/*
 * launcher [NAME=VALUE]... -- COMMAND...
 *
 * Runs a command with those variables, and writes to descriptor 3 its wall seconds, processor seconds, peak
 * resident KiB, exit status and signal. Node cannot tell the peak, and a child of Node's starts with Node's own.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { REPORT = 3 };

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec * 1e-9;
}

static double seconds_of(struct timeval time) { return time.tv_sec + time.tv_usec * 1e-6; }

/* The launcher leads a process group, which holds whatever the command has started. */
static void end_group(int signal) { kill(0, SIGKILL); }

int main(int argc, char **argv) {
  signal(SIGTERM, end_group);
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  fcntl(REPORT, F_SETFD, FD_CLOEXEC);
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  char **word = argv + 1;
  for (; strcmp(*word, "--") != 0; word++) putenv(*word);
  double start = now();
  pid_t child = fork();
  if (child == 0) {
    execvp(word[1], word + 1);
    dprintf(REPORT, "error %s\n", strerror(errno));
    _exit(127);
  }
  int status;
  struct rusage usage;
  if (child < 0 || wait4(child, &status, 0, &usage) < 0) {
    dprintf(REPORT, "error %s\n", strerror(errno));
    return 1;
  }
  dprintf(REPORT, "%.9f %.6f %ld %d %d\n", now() - start, seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime),
          usage.ru_maxrss, WIFEXITED(status) ? WEXITSTATUS(status) : 0, WIFSIGNALED(status) ? WTERMSIG(status) : 0);
  end_group(0);
}
