/*
 * launcher [OPTION]... [NAME=VALUE]... -- COMMAND...
 *
 * Runs a command with those variables, and then kills whatever it has left running. It writes one line to
 * descriptor 3: wall seconds, processor seconds, the peak resident KiB of the largest process, exit status, signal,
 * and the number of processes killed. Node cannot tell the peak, and a child of Node's starts with Node's own.
 *
 * The command writes to real pipes. Some programs skip work when they find /dev/null, and Node's "pipes" are
 * sockets, which /dev/stdout cannot open.
 *
 *   --discard     Read standard output, but do not pass it on.
 *   --pipe-input  Pass standard input through a pipe.
 *   --daemon      When the command succeeds, wait for the processes that it has left.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { REPORT = 3, NOWHERE = -1 };

static bool discards, pipes_input, is_daemon;
static pid_t command, feeder;
static int command_status;
static double cpu_seconds;
static long peak_kib;

static void fail(const char *subject) {
  dprintf(REPORT, "%s %s\n", subject, strerror(errno));
  _exit(127);
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec * 1e-9;
}

static double seconds_of(struct timeval time) { return time.tv_sec + time.tv_usec * 1e-6; }

/* Copies one buffer's worth. Returns false when there is no more to read, or nobody to write to. */
static bool copy(int from, int to) {
  static char buffer[1 << 16];
  ssize_t length = read(from, buffer, sizeof buffer);
  for (ssize_t done = 0, written; to != NOWHERE && done < length; done += written)
    if ((written = write(to, buffer + done, length - done)) < 0) return false;
  return length > 0;
}

/* Starts a process that feeds our standard input into a pipe, and returns the pipe's other end. */
static int start_feeder(void) {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0 || (feeder = fork()) < 0) fail("system");
  if (feeder == 0) {
    close(ends[0]);
    while (copy(STDIN_FILENO, ends[1])) {}
    _exit(0);
  }
  close(ends[1]);
  return ends[0];
}

/* Collects a child that has ended, and adds up what it used. Returns as wait4 does. */
static pid_t reap(pid_t which, int options, int *status) {
  struct rusage usage;
  pid_t pid = wait4(which, status, options, &usage);
  if (pid <= 0 || pid == feeder) return pid;
  cpu_seconds += seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime);
  if (usage.ru_maxrss > peak_kib) peak_kib = usage.ru_maxrss;
  return pid;
}

/* Collects the children that have ended. Returns whether the run is over. */
static bool reap_ended(void) {
  int status;
  pid_t pid;
  while ((pid = reap(-1, WNOHANG, &status)) > 0) {
    /* Once a daemon's first process has gone, the others speak for it. */
    if (pid != command && command != 0) continue;
    command = 0;
    command_status = status;
    /* When a server is stopped, its shell goes first, and the server must have time to tidy up. */
    bool has_failed = WIFSIGNALED(status) ? WTERMSIG(status) != SIGTERM : WEXITSTATUS(status) != 0;
    if (!is_daemon || has_failed) return true;
  }
  return pid < 0;
}

static pid_t parent_of(pid_t pid) {
  char path[32], text[256] = {0};
  snprintf(path, sizeof path, "/proc/%d/stat", pid);
  int file = open(path, O_RDONLY);
  if (file < 0) return 0;
  /* PID (NAME) STATE PARENT */
  const char *name_end = read(file, text, sizeof text - 1) > 0 ? strrchr(text, ')') : NULL;
  close(file);
  return name_end ? atoi(name_end + 4) : 0;
}

/* Orphans become our children, even after setsid, so killing children until there are none kills them all. */
static int kill_descendants(void) {
  int killed = 0, status;
  for (bool has_found = true; has_found && reap(-1, WNOHANG, &status) >= 0;) {
    has_found = false;
    DIR *processes = opendir("/proc");
    for (struct dirent *entry; processes && (entry = readdir(processes));) {
      pid_t pid = atoi(entry->d_name);
      if (pid <= 0 || parent_of(pid) != getpid() || kill(pid, SIGKILL) != 0) continue;
      has_found = true;
      if (reap(pid, 0, &status) != feeder && WIFSIGNALED(status)) killed++;
    }
    if (processes) closedir(processes);
  }
  return killed;
}

static char **read_arguments(char **word) {
  for (; strcmp(*word, "--") != 0; word++) {
    if (strcmp(*word, "--discard") == 0) discards = true;
    else if (strcmp(*word, "--pipe-input") == 0) pipes_input = true;
    else if (strcmp(*word, "--daemon") == 0) is_daemon = true;
    else putenv(*word);
  }
  return word + 1;
}

/* Passes the output on until the command ends, or until we are told to stop. */
static void supervise(int signals, int output, int errors) {
  struct pollfd watched[] = {{signals, POLLIN}, {output, POLLIN}, {errors, POLLIN}};
  const int targets[] = {NOWHERE, discards ? NOWHERE : STDOUT_FILENO, STDERR_FILENO};
  for (;;) {
    if (poll(watched, 3, -1) < 0) continue;
    for (int index = 1; index < 3; index++)
      if (watched[index].revents && !copy(watched[index].fd, targets[index])) watched[index].fd = -1;
    struct signalfd_siginfo signal;
    if (!watched[0].revents || read(signals, &signal, sizeof signal) < 0) continue;
    if (signal.ssi_signo != SIGCHLD || reap_ended()) return;
  }
}

int main(int argc, char **argv) {
  sigset_t handled, original;
  sigemptyset(&handled);
  sigaddset(&handled, SIGCHLD), sigaddset(&handled, SIGTERM), sigaddset(&handled, SIGPIPE);
  sigprocmask(SIG_BLOCK, &handled, &original);
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  fcntl(REPORT, F_SETFD, FD_CLOEXEC);
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  char **words = read_arguments(argv + 1);

  int input = pipes_input ? start_feeder() : STDIN_FILENO;
  int signals = signalfd(-1, &handled, SFD_CLOEXEC), output[2], errors[2];
  if (signals < 0 || pipe2(output, O_CLOEXEC) != 0 || pipe2(errors, O_CLOEXEC) != 0) fail("system");
  double start = now();
  if ((command = fork()) < 0) fail("system");
  if (command == 0) {
    /* A script that ends with `kill 0` must not reach us. */
    setpgid(0, 0);
    sigprocmask(SIG_SETMASK, &original, NULL);
    dup2(input, STDIN_FILENO), dup2(output[1], STDOUT_FILENO), dup2(errors[1], STDERR_FILENO);
    execvp(words[0], words);
    fail("exec");
  }
  close(output[1]), close(errors[1]);
  supervise(signals, output[0], errors[0]);
  double seconds = now() - start;

  int killed = kill_descendants();
  /* A process that we may not kill can still hold the pipes open. */
  fcntl(output[0], F_SETFL, O_NONBLOCK), fcntl(errors[0], F_SETFL, O_NONBLOCK);
  while (copy(output[0], discards ? NOWHERE : STDOUT_FILENO)) {}
  while (copy(errors[0], STDERR_FILENO)) {}
  dprintf(REPORT, "%.9f %.6f %ld %d %d %d\n", seconds, cpu_seconds, peak_kib,
          WIFEXITED(command_status) ? WEXITSTATUS(command_status) : 0,
          WIFSIGNALED(command_status) ? WTERMSIG(command_status) : 0, killed);
}
