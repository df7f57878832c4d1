/* A program to record. Its first argument picks what it does. */
#define _GNU_SOURCE
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static void churn(int rounds, size_t size) {
  for (int round = 0; round < rounds; round++) free(malloc(size));
}

static int every_call(void) {
  volatile size_t huge = SIZE_MAX / 2;
  void *grown = realloc(malloc(10), 5000), *aligned;
  free(calloc(3, 7));
  free(NULL);
  free(memalign(64, 30));
  free(aligned_alloc(32, 64));
  if (posix_memalign(&aligned, 256, 40) != 0 || posix_memalign(&aligned, 3, 40) != EINVAL) return 1;
  if (realloc(aligned, 0)) return 1;
  free(valloc(50));
  if (malloc(huge) || calloc(huge, 4) || realloc(grown, huge) || errno != ENOMEM) return 1;
  return !reallocarray(grown, 6, 11);
}

/* Blocks pass from thread to thread through here. */
static void *mailbox;

static void *exchange(void *unused) {
  for (int round = 0; round < 20000; round++) {
    void *block = realloc(malloc(8), 2000 + round % 64);
    free(__atomic_exchange_n(&mailbox, block, __ATOMIC_ACQ_REL));
  }
  return unused;
}

/* Forks while other threads are inside the allocator. */
static int threads(void) {
  pthread_t workers[4];
  for (int index = 0; index < 4; index++) pthread_create(&workers[index], NULL, exchange, NULL);
  for (int index = 0; index < 10; index++) {
    if (fork() == 0) churn(1, 5), _exit(0);
    wait(NULL);
  }
  for (int index = 0; index < 4; index++) pthread_join(workers[index], NULL);
  return 0;
}

int main(int count, char **arguments) {
  const char *mode = count > 1 ? arguments[1] : "";
  if (!strcmp(mode, "calls")) return every_call();
  if (!strcmp(mode, "threads")) return threads();
  if (!strcmp(mode, "family")) {
    churn(30, 1);
    if (fork() == 0) {
      churn(20, 2);
      execl(arguments[0], "second", "plain", (char *)NULL);
    }
    wait(NULL);
    churn(30, 1);
  }
  if (!strcmp(mode, "server")) {
    churn(1, 1);
    if (fork() == 0) {
      for (int file = 3; file < 1000; file++) close(file);
      if (setuid(65534) != 0) return 9;
      /* Other programs of this user must not be able to open the log. */
      if (fopen(strchr(getenv("HEAPSMITH_RECORD_LOG"), '/'), "r+")) return 8;
      churn(20000, 2);
      if (fork() == 0) execl("/bin/sh", "worker", "-c", "true", (char *)NULL);
    }
    int status;
    wait(&status);
    return WEXITSTATUS(status);
  }
  if (!strcmp(mode, "plain")) churn(10, 3);
  if (!strcmp(mode, "killed")) {
    for (int file = 3; file < 100; file++) close(file);
    churn(10000, 4);
    raise(SIGKILL);
  }
  if (!strcmp(mode, "waiting")) {
    churn(5, 4);
    if (write(1, "ready", 5) == 5) sleep(100);
  }
  return 0;
}
