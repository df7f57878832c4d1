// Helper threads that join the calling thread for one round of work at a time.
//
// A round has a number of seats, and whichever thread is free takes the next. So a helper that is slow to
// wake, or could not be started, holds nobody up.
#pragma once

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <time.h>

enum { MAX_THREADS = 64, STACK_BYTES = 256 << 10 };

// Long enough to spare most wake-ups, and short enough to cost little when no more work comes.
static const double SPIN_MS = 0.2;

typedef void Work(void *context, int seat);

typedef struct {
  pthread_mutex_t mutex;
  pthread_cond_t changed;
  pthread_t helpers[MAX_THREADS];
  int helper_count;
  int avoided_cpu; // -1 until all helpers have been told
  // Set before the seats are offered, and left alone until all are finished.
  Work *work;
  void *context;
  atomic_int free_seats, unfinished_seats;
  atomic_bool is_stopping;
} Team;

#define NEW_TEAM {.mutex = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER}

static double now_ms(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static void wait_until(Team *team, bool is_ready(Team *)) {
  for (double deadline = now_ms() + SPIN_MS; now_ms() < deadline; sched_yield())
    if (is_ready(team)) return;
  pthread_mutex_lock(&team->mutex);
  while (!is_ready(team)) pthread_cond_wait(&team->changed, &team->mutex);
  pthread_mutex_unlock(&team->mutex);
}

// Under the mutex, so that it cannot fall between a waiter's last look and its sleep.
static void announce(Team *team) {
  pthread_mutex_lock(&team->mutex);
  pthread_cond_broadcast(&team->changed);
  pthread_mutex_unlock(&team->mutex);
}

static bool is_needed(Team *team) { return team->free_seats > 0 || team->is_stopping; }

static bool is_finished(Team *team) { return team->unfinished_seats == 0; }

static void take_seats(Team *team) {
  for (int seats; (seats = team->free_seats) > 0;) {
    if (!atomic_compare_exchange_weak(&team->free_seats, &seats, seats - 1)) continue;
    team->work(team->context, seats - 1);
    if (--team->unfinished_seats == 0) announce(team);
  }
}

static void *help(void *argument) {
  Team *team = argument;
  while (!team->is_stopping) {
    take_seats(team);
    wait_until(team, is_needed);
  }
  return NULL;
}

static void start_helpers(Team *team, int count) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
  while (team->helper_count < count && !pthread_create(&team->helpers[team->helper_count], &attributes, help, team))
    team->helper_count++;
  team->avoided_cpu = -1;
  pthread_attr_destroy(&attributes);
}

// Linux often wakes a thread on the core of its waker, and moves it only after a short call is over.
static void keep_helpers_apart(Team *team) {
#if defined(__linux__) && defined(_GNU_SOURCE)
  int cpu = sched_getcpu();
  cpu_set_t others;
  if (cpu < 0 || cpu == team->avoided_cpu || sched_getaffinity(0, sizeof others, &others) != 0) return;
  team->avoided_cpu = cpu;
  if (CPU_COUNT(&others) > 1) CPU_CLR(cpu, &others);
  for (int helper = 0; helper < team->helper_count; helper++)
    pthread_setaffinity_np(team->helpers[helper], sizeof others, &others);
#else
  (void)team;
#endif
}

// Calls `work` once for each seat. No helper touches `context` after this returns.
static void run_round(Team *team, int seats, Work *work, void *context) {
  if (seats == 1) {
    work(context, 0);
    return;
  }
  if (team->helper_count < seats - 1) start_helpers(team, seats - 1);
  keep_helpers_apart(team);
  team->work = work;
  team->context = context;
  team->unfinished_seats = seats;
  team->free_seats = seats;
  announce(team);
  take_seats(team);
  wait_until(team, is_finished);
}

static void stop_helpers(Team *team) {
  team->is_stopping = true;
  announce(team);
  while (team->helper_count > 0) pthread_join(team->helpers[--team->helper_count], NULL);
  team->is_stopping = false;
}
