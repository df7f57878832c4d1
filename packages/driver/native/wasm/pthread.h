/* Stands in for <pthread.h> where WebAssembly lacks it. A replay has one thread, so a lock has nothing to do. */
#pragma once
#include <stdlib.h>

#define __NEED_pthread_t
#define __NEED_pthread_once_t
#define __NEED_pthread_spinlock_t
#define __NEED_pthread_mutex_t
#define __NEED_pthread_mutexattr_t
#define __NEED_pthread_rwlock_t
#include <bits/alltypes.h>

#define PTHREAD_MUTEX_INITIALIZER {0}
#define PTHREAD_RWLOCK_INITIALIZER {0}
#define PTHREAD_ONCE_INIT 0

static inline int heapsmith_no_lock(void) { return 0; }
#define pthread_mutex_init(...) heapsmith_no_lock()
#define pthread_mutex_destroy(...) heapsmith_no_lock()
#define pthread_mutex_lock(...) heapsmith_no_lock()
#define pthread_mutex_trylock(...) heapsmith_no_lock()
#define pthread_mutex_unlock(...) heapsmith_no_lock()
#define pthread_mutexattr_init(...) heapsmith_no_lock()
#define pthread_mutexattr_settype(...) heapsmith_no_lock()
#define pthread_rwlock_init(...) heapsmith_no_lock()
#define pthread_rwlock_rdlock(...) heapsmith_no_lock()
#define pthread_rwlock_wrlock(...) heapsmith_no_lock()
#define pthread_rwlock_unlock(...) heapsmith_no_lock()
#define pthread_spin_init(...) heapsmith_no_lock()
#define pthread_spin_lock(...) heapsmith_no_lock()
#define pthread_spin_unlock(...) heapsmith_no_lock()
#define pthread_self() ((pthread_t)1)
#define pthread_equal(one, other) ((one) == (other))

static inline int pthread_once(pthread_once_t *is_done, void (*work)(void)) {
  if (!*is_done) *is_done = 1, work();
  return 0;
}
