/*
 * A program that is executed may never load the recorder: it may be static, set-uid, or get a new environment.
 * So each one is announced in the log beforehand, and whoever reads the log can tell which are missing.
 */
#include "recorder.h"

#include <errno.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef char *const words[];

static struct {
  int (*execve)(const char *, words, words);
  int (*execvpe)(const char *, words, words);
  int (*fexecve)(int, words, words);
  __typeof__(&posix_spawn) posix_spawn, posix_spawnp;
  int (*system)(const char *);
  FILE *(*popen)(const char *, const char *);
  int (*setuid)(uid_t);
  int (*seteuid)(uid_t);
  int (*setreuid)(uid_t, uid_t);
  int (*setresuid)(uid_t, uid_t, uid_t);
  int (*chroot)(const char *);
  void *(*dlopen)(const char *, int);
  void *(*dlmopen)(long, const char *, int);
} next;

void find_child_calls(void) {
  FIND(execve), FIND(execvpe), FIND(fexecve), FIND(posix_spawn), FIND(posix_spawnp), FIND(system), FIND(popen);
  FIND(setuid), FIND(seteuid), FIND(setreuid), FIND(setresuid), FIND(chroot), FIND(dlopen), FIND(dlmopen);
}

static struct process *expect(const char *path) {
  ensure_set_up();
  note_cpu_time();
  struct process *entry = add_process(path);
  if (entry) entry->origin = EXPECTED;
  return entry;
}

/* An exec returns only if it fails. */
static int withdraw(struct process *entry, int result) {
  if (entry) entry->origin = VOID;
  return result;
}

int execve(const char *path, words arguments, words environment) {
  struct process *entry = expect(path);
  return withdraw(entry, next.execve(path, arguments, environment));
}

int execvpe(const char *name, words arguments, words environment) {
  struct process *entry = expect(name);
  return withdraw(entry, next.execvpe(name, arguments, environment));
}

int fexecve(int file, words arguments, words environment) {
  struct process *entry = expect(arguments[0]);
  return withdraw(entry, next.fexecve(file, arguments, environment));
}

/* libc's own versions of these five would go around ours above. */
int execv(const char *path, words arguments) { return execve(path, arguments, environ); }

int execvp(const char *name, words arguments) { return execvpe(name, arguments, environ); }

static int exec_list(__typeof__(next.execve) exec, const char *path, const char *first, va_list rest,
                     bool has_environment) {
  va_list counting;
  va_copy(counting, rest);
  size_t count = 0;
  for (const char *word = first; word; word = va_arg(counting, char *)) count++;
  va_end(counting);
  char *arguments[count + 1];
  arguments[0] = (char *)first;
  for (size_t index = 1; index <= count; index++) arguments[index] = va_arg(rest, char *);
  return exec(path, arguments, has_environment ? va_arg(rest, char **) : environ);
}

#define EXEC_LIST(name, exec, has_environment)                        \
  int name(const char *path, const char *first, ...) {                \
    va_list rest;                                                     \
    va_start(rest, first);                                            \
    int result = exec_list(exec, path, first, rest, has_environment); \
    va_end(rest);                                                     \
    return result;                                                    \
  }

EXEC_LIST(execl, execve, false)
EXEC_LIST(execle, execve, true)
EXEC_LIST(execlp, execvpe, false)

#define SPAWN(name)                                                                 \
  int name(pid_t *pid, const char *path, const posix_spawn_file_actions_t *actions, \
           const posix_spawnattr_t *attributes, words arguments, words environment) { \
    struct process *entry = expect(path);                                           \
    pid_t child;                                                                    \
    int error = next.name(&child, path, actions, attributes, arguments, environment); \
    if (error) return withdraw(entry, error);                                       \
    if (entry) entry->pid = child;                                                  \
    if (pid) *pid = child;                                                          \
    return 0;                                                                       \
  }

SPAWN(posix_spawn)
SPAWN(posix_spawnp)

/* The shell's pid is not to be had, so it is announced only when it is sure to be missed. */
static void before_shell(void) {
  ensure_set_up();
  if (getenv("LD_PRELOAD") && getenv("HEAPSMITH_RECORD_LOG")) return;
  struct process *entry = expect("/bin/sh");
  if (entry) entry->pid = 0;
}

int system(const char *command) { return before_shell(), next.system(command); }

FILE *popen(const char *command, const char *mode) { return before_shell(), next.popen(command, mode); }

/* After one of these calls, the log can no longer be opened by its name. */
static void before_losing_access(bool is_losing) {
  ensure_set_up();
  int error = errno;
  if (is_losing) hand_down_log();
  errno = error;
}

static void before_becoming(uid_t user) { before_losing_access(user != (uid_t)-1 && user != geteuid()); }

int setuid(uid_t user) { return before_becoming(user), next.setuid(user); }

int seteuid(uid_t user) { return before_becoming(user), next.seteuid(user); }

int setreuid(uid_t real, uid_t effective) { return before_becoming(effective), next.setreuid(real, effective); }

int setresuid(uid_t real, uid_t effective, uid_t saved) {
  return before_becoming(effective), next.setresuid(real, effective, saved);
}

int chroot(const char *folder) { return before_losing_access(true), next.chroot(folder); }

#ifdef RTLD_DEEPBIND
static void note_plugin(const char *path) {
  const char *slash = strrchr(path, '/');
  struct process *entry = add_process(slash ? slash + 1 : path);
  if (entry) entry->origin = PLUGIN;
}

/* The loader searches the RUNPATH of whoever it will return to, so these two must end in tail calls. */
void *dlopen(const char *path, int flags) {
  ensure_set_up();
  if (path && flags & RTLD_DEEPBIND) note_plugin(path);
  return next.dlopen(path, flags);
}

void *dlmopen(Lmid_t list, const char *path, int flags) {
  ensure_set_up();
  if (path && (list != LM_ID_BASE || flags & RTLD_DEEPBIND)) note_plugin(path);
  return next.dlmopen(list, path, flags);
}
#endif
