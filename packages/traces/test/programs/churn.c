/*
 * A program for the tools to watch: plain, threads, relay (threads, one at a time), fork (the child only exits)
 * or workers (it allocates too).
 */
#include <mcheck.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static int rounds;

/* Leaves its last blocks live. */
static void *churn(void *seed) {
  void *slots[16] = {0};
  uint32_t state = (uintptr_t)seed;
  for (int round = 0; round < rounds; round++) {
    state = state * 1103515245 + 12345;
    void **slot = &slots[state >> 28];
    size_t size = 1 + (state >> 8) % 400;
    if (round % 4 == 0) {
      *slot = realloc(*slot, size);
      continue;
    }
    free(*slot);
    *slot = round % 4 == 1 ? calloc(size, 2) : malloc(size);
  }
  return NULL;
}

int main(int count, char **arguments) {
  if (count != 3) return 2;
  const char *mode = arguments[1];
  rounds = atoi(arguments[2]);
  mtrace();
  churn((void *)1);
  if (!strcmp(mode, "threads")) {
    pthread_t threads[3];
    for (uintptr_t index = 0; index < 3; index++) pthread_create(&threads[index], NULL, churn, (void *)(index + 2));
    for (int index = 0; index < 3; index++) pthread_join(threads[index], NULL);
  }
  for (uintptr_t index = 0; index < 3 && !strcmp(mode, "relay"); index++) {
    pthread_t thread;
    pthread_create(&thread, NULL, churn, (void *)(index + 2));
    pthread_join(thread, NULL);
  }
  if (!strcmp(mode, "fork") && fork() == 0) return 0;
  if (!strcmp(mode, "workers") && fork() == 0) return rounds /= 2, churn((void *)8), 0;
  if (!strcmp(mode, "fork")) wait(NULL);
  churn((void *)9);
  wait(NULL);
  return 0;
}
